#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hopfline/output.hpp"
#include "output/lookup.hpp"
#include "output/terminal.hpp"

namespace hopfline {
namespace {

using namespace detail;
using Rows = std::vector<std::vector<std::string>>;

std::string pair_text(const ChartResult& result, const PlanePoint& point) {
  return fmt::format("({}, {})", place(point[0], result.options.vary[0]),
                     place(point[1], result.options.vary[1]));
}

std::string table(const Rows& rows, std::size_t total, std::string_view what) {
  const std::size_t hidden = total + 1 - rows.size();
  if (total == 0) return "";
  return "\n" + (rows.size() > 1 ? aligned(rows) : "") +
         (hidden > 0
              ? fmt::format("  {} {} are not shown; --json and --out list them\n", hidden, what)
              : "");
}

std::string kind_text(const Curve& curve) {
  switch (curve.kind) {
    case CurveKind::Hopf:
      return curve.multiplicity > 1 ? fmt::format("Hopf x{}", curve.multiplicity) : "Hopf";
    case CurveKind::Fold: return "fold";
    case CurveKind::BranchPoint: return "branch points";
    case CurveKind::Boundary: return "a population is zero";
    case CurveKind::PeriodDoubling: return fmt::format("doubling of period {}", curve.multiple);
    case CurveKind::CycleFold: return fmt::format("fold of period {}", curve.multiple);
    case CurveKind::Torus: return fmt::format("torus of period {}", curve.multiple);
  }
  return {};
}

std::string criticality_text(const Curve& curve) {
  if (curve.kind != CurveKind::Hopf) return "";
  const auto somewhere = [&](double sign) {
    return std::any_of(curve.samples.begin(), curve.samples.end(),
                       [&](const CurveSample& s) { return sign * s.l1 > 0; });
  };
  if (somewhere(-1)) return somewhere(1) ? "both" : "supercritical";
  return somewhere(1) ? "subcritical" : "degenerate";
}

std::string curves_text(const ChartResult& result) {
  if (result.curves.empty()) return "\nNo curve was found.\n";
  const auto& [first, second] = result.options.vary;
  Rows rows{{"curve", "kind", fmt::format("from ({}, {})", first.parameter, second.parameter), "to",
             "criticality", "bounds stability"}};
  for (const Curve& curve : result.curves) {
    const auto stable = std::count_if(curve.samples.begin(), curve.samples.end(),
                                      [](const CurveSample& s) { return s.unstable == 0; });
    if (stable == 0 && result.curves.size() > kLongList) continue;
    const auto end = [&](const BranchEnd& which, const CurveSample& sample) {
      const bool shrinks = which.point.empty() && (which.reason == EndReason::Hopf ||
                                                   which.reason == EndReason::PeriodDoubling);
      const std::string why = shrinks ? "the orbit shrinks" : words_for(which);
      return pair_text(result, sample.parameters) +
             (which.reason == EndReason::RangeEdge ? "" : " " + why);
    };
    const char* bounds = stable == std::ssize(curve.samples) ? "yes" : "in part";
    rows.push_back({curve.label, kind_text(curve), end(curve.ends[0], curve.samples.front()),
                    end(curve.ends[1], curve.samples.back()), criticality_text(curve),
                    stable == 0 ? "no" : bounds});
  }
  return table(rows, result.curves.size(), "curves between unstable solutions");
}

std::string points_text(const ChartResult& result) {
  const Range& first = result.options.vary[0];
  const Range& second = result.options.vary[1];
  Rows rows{{"point", "type", first.parameter, second.parameter, "error", "curve", "frequencies",
             "resonance"}};
  for (const SpecialPoint& point : result.points) {
    if (point.unstable > 0 && result.points.size() > kLongList) continue;
    const auto value = [&](const Range& range) {
      const double size = std::max(first.high - first.low, second.high - second.low);
      return to_accuracy(parameter_named(result.model, point.parameters, range.parameter),
                         point.error * (range.high - range.low) / size, result.options.tolerance);
    };
    rows.push_back({point.label, std::string(words_for(point.type)), value(first), value(second),
                    fmt::format("{:.0e}", point.error), point.branch,
                    fmt::format("{:.7g}", fmt::join(point.frequencies, ", ")),
                    point.resonance.empty() ? "" : "near " + point.resonance});
  }
  return table(rows, result.points.size(), "points between unstable solutions");
}

std::string extent_text(const ChartResult& result, const Region& region, int axis) {
  const auto [low, high] = std::minmax_element(
      region.outline.begin(), region.outline.end(),
      [&](const PlanePoint& a, const PlanePoint& b) { return a[axis] < b[axis]; });
  // The outline is a polyline, good to about four digits of the range.
  const Range& range = result.options.vary[axis];
  const double unit = std::pow(10, std::floor(std::log10(range.high - range.low)) - 4);
  const auto rounded = [&](double value) { return place(unit * std::round(value / unit), range); };
  return fmt::format("{} to {}", rounded((*low)[axis]), rounded((*high)[axis]));
}

std::string count_text(const Region& region) {
  if (region.equilibria.empty()) return region.confirmed ? "no equilibrium" : "not known";
  const RegionEquilibrium& main = region.equilibria.front();
  std::string text = fmt::to_string(main.unstable);
  if (main.unstable == 0) text += main.on_axis > 0 ? " (roots on the axis)" : " (stable)";
  return region.confirmed ? text : text + " UNCONFIRMED";
}

std::string regions_text(const ChartResult& result) {
  const auto& [first, second] = result.options.vary;
  const bool several = std::any_of(result.regions.begin(), result.regions.end(),
                                   [](const Region& r) { return r.equilibria.size() > 1; });
  Rows rows{{"region", "unstable roots", first.parameter, second.parameter, "sample", "counted at",
             "other equilibria have"}};
  for (const Region& region : result.regions) {
    if (rows.size() > kLongList / 2 && result.regions.size() > kLongList && region.confirmed)
      continue;
    std::vector<int> others;
    for (std::size_t k = 1; k < region.equilibria.size(); ++k)
      others.push_back(region.equilibria[k].unstable);
    rows.push_back({region.label, count_text(region), extent_text(result, region, 0),
                    extent_text(result, region, 1), pair_text(result, region.sample),
                    several && !region.equilibria.empty()
                        ? assignments(result.model.states(), region.equilibria[0].state)
                        : "",
                    fmt::format("{}", fmt::join(others, ", "))});
  }
  return table(rows, result.regions.size(), "regions");
}

}  // namespace

std::string to_text(const ChartResult& result) {
  const auto value = [&](int axis) {
    return parameter_named(result.model, result.parameters, result.options.vary[axis].parameter);
  };
  const auto& [first, second] = result.options.vary;
  const std::string head = equilibrium_text(
      result, " at " + assignments({first.parameter, second.parameter}, {value(0), value(1)}));
  if (result.regions.empty() && result.curves.empty()) return head + status_text(result);
  return head + curves_text(result) + points_text(result) + regions_text(result) +
         status_text(result);
}

}  // namespace hopfline
