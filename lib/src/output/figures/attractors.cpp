// The simulated attractors in a bifurcation diagram, and the largest Lyapunov exponent below it.

#include "output/figures/parts.hpp"

namespace hopfline::detail::report {
namespace {

constexpr double kDotDiameter = 1.5;

/// Lighter than the lines that are drawn over them.
Colour colour_of(Regime regime) {
  if (!about(regime).settled) return "#b4b4b4";
  if (regime == Regime::Periodic) return about(BranchKind::Orbit).pen.colour;
  return regime == Regime::Quasiperiodic ? kPurple : "#4d4d4d";
}

/// The dots of the samples, by their regime.
using Dots = std::map<Regime, Points>;

void add_dots(Panel& panel, const Dots& dots, double diameter) {
  for (const auto& [regime, points] : dots)
    panel.clouds.push_back({points, colour_of(regime), diameter, std::string(name_of(regime))});
}

/// A strip along the top of the frame, in the margin that `axis_over` leaves.
void mark_unsettled(Plot& plot, const AttractorStretch& stretch, bool simulated) {
  // Of the frame; a stretch may be a single value.
  constexpr double kHeight = 0.04;
  constexpr double kLeastWidth = 0.01;
  Panel& panel = plot.panels.back();
  const double lacking = kLeastWidth * (panel.x.high - panel.x.low) - (stretch.to - stretch.from);
  const double margin = std::max(0.0, lacking / 2);
  const Points strip =
      rectangle({stretch.from - margin, std::lerp(panel.y.high, panel.y.low, kHeight)},
                {stretch.to + margin, panel.y.high});
  const Text words =
      phrase("{} {}", {simulated ? "simulation" : "solutions", name_of(stretch.regime)});
  plot.explain({words, about(stretch.regime).fill});
  panel.areas.push_back(
      {{strip}, about(stretch.regime).fill, plain(joined({words, stretch.note}, ": "))});
}

/// That of a stable equilibrium is the real part of its rightmost root, and that of an orbit zero,
/// unless it is forced.
void add_exact_exponents(Panel& panel, const TraceResult& result, const Branch& branch) {
  for (const Stretch& stretch : stretches_of(result, branch)) {
    if (stretch.stability != Stability::Stable) continue;
    Line& line = panel.lines.emplace_back(Line{{}, about(branch.kind).pen, branch.label});
    line.pen.width += kStableWeight;
    for (std::size_t k = stretch.first; k <= stretch.last; ++k) {
      const Sample& s = branch.samples[k];
      double exponent = s.leading.empty() ? kNoValue : s.leading.front().real();
      if (branch.kind == BranchKind::Orbit && !is_forced(result.model)) {
        exponent = 0;
      } else if (branch.kind == BranchKind::Orbit && !s.leading.empty()) {
        exponent = std::log(std::abs(s.leading.front())) / s.period;
      }
      line.points.push_back({s.parameters[0], exponent});
    }
  }
}

}  // namespace

void draw_attractors(Plot& plot, const TraceResult& result, std::size_t state) {
  Dots dots;
  for (const AttractorStretch& stretch : result.attractors) {
    if (!about(stretch.regime).settled)
      mark_unsettled(plot, stretch, result.search || !is_forced_and_linear(result.model));
    for (const AttractorSample& sample : stretch.samples) {
      if (sample.regime == Regime::Unbounded || state >= sample.maxima.size()) continue;
      for (const double maximum : sample.maxima[state])
        dots[sample.regime].push_back({sample.parameter, maximum});
    }
  }
  add_dots(plot.panels.back(), dots, kDotDiameter);
  for (const auto& [regime, points] : dots)
    plot.explain({phrase("{} maxima", {name_of(regime)}),
                  Marker{Shape::Circle, colour_of(regime), true, 1}});
  if (!dots.empty()) plot.caption += " Dots are the local maxima of simulated solutions.";
}

void add_exponents(Plot& plot, const TraceResult& result, const Notation& names) {
  constexpr double kDeepest = 2;  // Times the largest exponent, which must stay legible.
  Panel panel{.x = plot.panels.back().x, .height = 110, .y_rules = {0}};
  Extent measured{0, 0};
  Dots dots;
  for (const AttractorStretch& stretch : result.attractors) {
    Line& line = panel.lines.emplace_back(Line{{}, {colour_of(stretch.regime), 0.6}});
    for (const AttractorSample& sample : stretch.samples) {
      if (!std::isfinite(sample.lyapunov) || !about(sample.regime).settled) continue;
      line.points.push_back({sample.parameter, sample.lyapunov});
      dots[sample.regime].push_back(line.points.back());
      measured.add(sample.lyapunov);
    }
  }
  if (dots.empty()) return;
  add_dots(panel, dots, 2 * kDotDiameter);
  for (const Branch& branch : result.branches) add_exact_exponents(panel, result, branch);
  Extent all = measured;
  for (const Line& line : panel.lines) {
    for (const Point p : line.points) all.add(p.y);
  }
  const double floor = std::min(measured.low, -kDeepest * measured.high);
  const bool cut_off = dots.contains(Regime::Chaotic) && all.low < floor;
  panel.y = axis_over(names.ours("lambda_max", "exponent"), {cut_off ? floor : all.low, all.high});
  plot.shared_x = true;
  plot.add(std::move(panel));
  plot.caption +=
      phrase(" Below, the largest Lyapunov exponent: measured at the dots, {}{}.",
             {is_forced(result.model) ? "and given by the largest multiplier on a stable response"
                                      : "zero on a stable orbit, and the real part of the "
                                        "rightmost root at a stable equilibrium",
              cut_off ? ", where it may leave the frame" : ""});
}

}  // namespace hopfline::detail::report
