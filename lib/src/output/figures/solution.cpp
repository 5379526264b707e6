// A simulated solution, and the convergence of its Lyapunov exponents.

#include <numeric>
#include <span>

#include "output/figures/parts.hpp"

namespace hopfline::detail::report {
namespace {

constexpr std::size_t kMostSeries = 4;

/// One of `count` panels above each other.
Panel against_time(const SimulateResult& result, const std::string& name,
                   const std::vector<double>& values, std::size_t count, const Notation& names) {
  Panel panel{.x = {names("t"), result.time.front(), result.time.back()},
              .y = {names(name)},
              .height = std::max(100.0, 260.0 / static_cast<double>(count))};
  panel.lines.push_back({{}, {kBlue, 1}});
  for (std::size_t k = 0; k < result.time.size(); ++k)
    panel.lines[0].points.push_back({result.time[k], values[k]});
  return panel;
}

Plot series(const SimulateResult& result, const std::vector<std::size_t>& states,
            const Notation& names) {
  Plot plot{.name = "series", .caption = "The solution against time.", .shared_x = true};
  if (states.size() < result.state.size()) {
    plot.caption +=
        phrase(" It has {}; solution.csv holds them all.", {counted(result.state.size(), "state")});
  }
  if (!result.complete) plot.caption += " The integration stopped early.";
  for (const std::size_t state : states) {
    plot.add(against_time(result, result.model.states()[state], result.state[state], states.size(),
                          names));
  }
  return plot;
}

Plot auxiliary_series(const SimulateResult& result, const Notation& names) {
  Plot plot{
      .name = "auxiliary", .caption = "The auxiliary quantities against time.", .shared_x = true};
  const std::size_t count = std::min(result.auxiliary.size(), kMostSeries);
  if (count < result.auxiliary.size())
    plot.caption += " These are the first; solution.csv holds them all.";
  for (const Auxiliary& quantity : std::span(result.auxiliary).first(count))
    plot.add(against_time(result, quantity.name, quantity.values, count, names));
  return plot;
}

/// By a cubic through the nearest samples; not a number before the first.
double value_at(const SimulateResult& result, std::size_t state, double t) {
  const std::vector<double>& time = result.time;
  if (t < time.front()) return kNoValue;
  const std::size_t count = std::min<std::size_t>(4, time.size());
  const std::size_t next = std::upper_bound(time.begin(), time.end(), t) - time.begin();
  return interpolated(time, result.state[state],
                      std::min(next < 2 ? 0 : next - 2, time.size() - count), count, t);
}

std::optional<Plot> portrait(const SimulateResult& result, const std::vector<std::size_t>& states,
                             const Notation& names) {
  constexpr std::size_t kMostSamples = 30'000;
  auto [panel, delay] = portrait_frame(result.model, result.parameters, states, names);
  if (states.size() == 1 && !(delay > 0 && delay < result.time.back())) return {};
  const std::size_t across = states[0];
  const std::size_t up = states[delay > 0 ? 0 : 1];
  panel.height = 340;
  const std::size_t first = result.time.size() - std::min(result.time.size(), kMostSamples);
  const double middle = std::midpoint(result.time[first], result.time.back());
  panel.lines = {{{}, {"#b4b4b4", 0.7}, "first half"}, {{}, {kBlue, 0.8}, "second half"}};
  for (std::size_t k = first; k < result.time.size(); ++k) {
    const double t = result.time[k];
    const Point at{result.state[across][k],
                   delay > 0 ? value_at(result, up, t - delay) : result.state[up][k]};
    if (k == first || result.time[k - 1] < middle) panel.lines[0].points.push_back(at);
    if (t >= middle) panel.lines[1].points.push_back(at);
  }

  panel.marks.push_back({panel.lines[1].points.back(), dot(kBlack), {}, "the end"});
  Plot plot{"portrait", phrase("Phase portrait from {} = {} to {}.",
                               {names("t"), significant(std::max(delay, result.time[first]), 5),
                                significant(result.time.back(), 5)})};
  for (const Line& line : panel.lines) plot.explain({line.name, Pen{line.pen.colour}});
  plot.explain({"end", dot(kBlack)});
  plot.panels.push_back(std::move(panel));
  return plot;
}

}  // namespace

Plots plots_of(const SimulateResult& result, const Notation& names) {
  if (result.time.size() < 2 || result.state.empty()) return {};
  const std::vector<std::size_t> states = states_to_show(result.state, kMostSeries);
  Plots plots{series(result, states, names)};
  if (auto plot = portrait(result, states, names)) plots.push_back(std::move(*plot));
  if (!result.auxiliary.empty()) plots.push_back(auxiliary_series(result, names));
  return plots;
}

Plots plots_of(const LyapunovResult& result, const Notation& names) {
  constexpr std::size_t kMostShown = 12;
  const std::vector<double>& time = result.running_time;
  const std::size_t count = std::min({result.running.size(), result.exponents.size(), kMostShown});
  if (time.size() < 2 || count == 0) return {};
  constexpr Fill kBand{"#d3e6f3"};
  Plot plot{"convergence", phrase("Running estimates of the {}. The first tenth, where they "
                                  "swing widely, may leave the frame.",
                                  {count == 1 ? "largest Lyapunov exponent"
                                              : counted(count, "", "largest Lyapunov exponents")})};
  Panel& panel = plot.add({.x = {"averaging time", 0, 1.12 * time.back()}, .y_rules = {0}});
  Extent extent{0, 0};
  for (std::size_t k = 0; k < count; ++k) {
    const Text name = names.ours("lambda" + std::to_string(k + 1), "no. " + Text(k + 1));
    Line line{{}, {k % 2 == 0 ? kBlack : kBlue, 1.3}, plain(name)};
    for (std::size_t i = 0; i < time.size(); ++i) {
      line.points.push_back({time[i], result.running[k][i]});
      if (time[i] >= std::lerp(time.front(), time.back(), 0.1)) extent.add(result.running[k][i]);
    }
    const double low = result.exponents[k] - result.errors[k];
    const double high = result.exponents[k] + result.errors[k];
    extent.add({low, high});
    if (std::isfinite(high - low))
      panel.areas.push_back({{rectangle({0, low}, {time.back(), high})}, kBand});
    const Text value = name + " = " + with_error(result.exponents[k], result.errors[k]);
    const Marker marker{Shape::Circle, line.pen.colour, true, 2.6};
    panel.marks.push_back({{time.back(), result.exponents[k]}, marker, name, plain(value)});
    panel.lines.push_back(std::move(line));
  }
  panel.y = axis_over("Lyapunov exponent", extent);
  plot.explain({"running estimate", Pen{}});
  if (!panel.areas.empty()) plot.explain({"95% interval of the final value", kBand});
  return {plot};
}

}  // namespace hopfline::detail::report
