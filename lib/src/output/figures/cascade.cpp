// A cascade against the logarithm of the distance to its end, where every level has room.

#include "output/figures/parts.hpp"

namespace hopfline::detail::report {
namespace {

constexpr std::size_t kFewestLevels = 3;
constexpr std::size_t kMostCascades = 3;

using Chain = std::vector<const SpecialPoint*>;

/// The last doublings of a cascade, as far back as they run in one direction.
Chain monotonic_tail(const TraceResult& result, const Cascade& cascade) {
  Chain chain;
  for (const std::string& label : cascade.points) chain.push_back(&point_labelled(result, label));
  if (chain.size() < 2) return chain;
  const auto gap = [&](std::size_t k) {
    return varied_value(result, *chain[k]) - varied_value(result, *chain[k - 1]);
  };
  const double direction = std::copysign(1.0, gap(chain.size() - 1));
  std::size_t first = chain.size() - 1;
  while (first > 0 && direction * gap(first) > 0) --first;
  return {chain.begin() + static_cast<std::ptrdiff_t>(first), chain.end()};
}

/// The local maxima of a state over one period, each sharpened by a parabola.
std::vector<double> maxima_of(const OrbitData& orbit, std::size_t state) {
  std::vector<double> maxima;
  if (orbit.time.size() < 4) return maxima;
  const std::vector<double>& x = orbit.profile[state];
  const std::vector<double>& t = orbit.time;
  for (std::size_t k = 1; k < x.size(); ++k) {
    const std::size_t next = k + 1 < x.size() ? k + 1 : 1;
    if (!(x[k] > x[k - 1] && x[k] >= x[next])) continue;
    const double before = t[k] - t[k - 1];
    const double after = t[next] - t[next - 1];
    const double rise = (x[k] - x[k - 1]) / before;
    const double curvature = ((x[next] - x[k]) / after - rise) / (before + after);
    const double slope = rise + curvature * before;
    maxima.push_back(x[k] - slope * slope / (4 * curvature));
  }
  return maxima;
}

Plot cascade_plot(const TraceResult& result, const Chain& chain, std::optional<double> accumulation,
                  std::size_t state, const Notation& names) {
  const auto value = [&](std::size_t k) { return varied_value(result, *chain[k]); };
  const double last = value(chain.size() - 1);
  const double gap = last - value(chain.size() - 2);
  const bool extrapolated = accumulation && (*accumulation - last) / gap > 0;
  const double end = extrapolated ? *accumulation : last + gap / 4;
  const auto distance = [&](double parameter) {
    return gap > 0 ? end - parameter : parameter - end;
  };

  const Text parameter = names(result.options.vary.parameter);
  const Text reference = parameter + "*";
  const Text name = names(result.model.states()[state]);
  const Axis axis{gap > 0 ? reference + " − " + parameter : parameter + " − " + reference,
                  distance(last) / 2.5, 2.5 * distance(value(0)), true, true};
  Plot plot{.shared_x = true};
  plot.add({.x = axis, .y = {"maxima of " + name}, .height = 150, .clouds = {{{}, kBlack, 2.6}}});
  plot.add({.x = axis, .y = {.title = "period", .logarithmic = true}, .height = 190});
  for (const SpecialPoint* point : chain) {
    for (const Branch& branch : result.branches) {
      if (branch.label != point->branch) continue;
      draw_branch(plot, result, branch, [&](const Sample& s) {
        // Beyond the end of the axis, the branch leaves the frame.
        return Point{std::max(distance(s.parameters[0]), axis.low / 2), s.period};
      });
    }
    const double x = distance(varied_value(result, *point));
    mark_point(plot, result, *point, {x, point->orbit->period}, names);
    for (const double maximum : maxima_of(*point->orbit, state))
      plot.panels[0].clouds[0].points.push_back({x, maximum});
  }

  plot.caption = phrase(
      "The doublings {} to {} on a logarithmic scale. Above, the local maxima of {} on the orbit "
      "at each; below, the period. {} = {} is {}.",
      {chain.front()->label, chain.back()->label, name, reference,
       significant(end, digits_within(end, distance(last), 3)),
       extrapolated ? "the extrapolated accumulation point, given to the digits that place the axis"
                    : "only a reference just beyond the last doubling, not an accumulation point"});
  return plot;
}

}  // namespace

void add_cascades(Plots& plots, const TraceResult& result, std::size_t state,
                  const Notation& names) {
  const std::size_t full = plots.size() + kMostCascades;
  for (const Cascade& cascade : result.cascades) {
    const Chain chain = monotonic_tail(result, cascade);
    if (chain.size() >= kFewestLevels && converges(cascade) && plots.size() < full)
      add_numbered(plots, "cascade",
                   cascade_plot(result, chain, cascade.accumulation, state, names));
  }
}

}  // namespace hopfline::detail::report
