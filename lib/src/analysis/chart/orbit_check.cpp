#include "analysis/chart/orbit_check.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/chart/orbit_curve_walk.hpp"
#include "model/linearity.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants, in units of the box.
constexpr double kShortOfItsEnd = 2e-3;  // A curve may stop so far from where it ends.

constexpr double kAtAPoint = 1e-6;

bool is_in_a_corner(BoxPoint location) {
  return std::min(std::abs(location.real() - 0.5), std::abs(location.imag() - 0.5)) >
         0.5 - kShortOfItsEnd;
}

/// Between two samples whose multipliers are trusted.
void check_changes(const Line& line, const Branch& branch, Omissions& omissions) {
  const Sample* before = nullptr;
  Interval between{};
  for (const Sample& sample : branch.samples) {
    const double parameter = sample.parameters[0];
    between = {std::min(between.low, parameter), std::max(between.high, parameter)};
    if (!sample.resolved) continue;
    const auto explains = [&](const PointRecord& record) {
      return between.contains(record.point.parameters[line.diagram.request.axis.index],
                              kAtAPoint * line.diagram.range().width() + record.point.error);
    };
    if (before != nullptr && (before->unstable == 0) != (sample.unstable == 0) &&
        std::ranges::none_of(line.diagram.points, explains))
      omissions.add("a change of an orbit's stability that could not be located",
                    line.in_box(parameter));
    before = &sample;
    between = {parameter, parameter};
  }
}

void check_end(const Line& line, const BranchRecord& record, int end, Omissions& omissions) {
  std::vector<const Sample*> samples;
  for (const Sample& sample : record.branch.samples) samples.push_back(&sample);
  if (end == 1) std::ranges::reverse(samples);
  const auto trusted = std::ranges::find_if(samples, &Sample::resolved);
  if (trusted == samples.end() || (*trusted)->unstable > 0) return;
  const BoxPoint location = line.in_box(samples.front()->parameters[0]);
  const EndReason reason = record.ends[end].reason;
  if (reason == EndReason::Failed || reason == EndReason::Cancelled)
    omissions.add("any curves beyond the place where a stable orbit was given up", location);
  if (reason == EndReason::UnboundedPeriod && record.ends[end].point == kNoPoint)
    omissions.add("the curve on which a stable orbit's period grows without bound", location,
                  false);
}

}  // namespace

bool is_on_a_curve(const Plane& plane, const Line& line, const SpecialPoint& point, double slack) {
  const auto kind = curve_kind_of(plane, point.type);
  if (!kind || !point.orbit) return false;
  Vector place(3);
  place << point.orbit->period,
      plane.pair_at(line.in_box(point.parameters[plane.axes[line.axis].index]));
  return std::ranges::any_of(plane.curves, [&](const CurveRecord& known) {
    return known.curve.kind == *kind && known.curve.multiple == point.orbit->multiple &&
           piece_through(plane, known.path, place, slack);
  });
}

void check_point(const Plane& plane, const Line& line, const SpecialPoint& point,
                 Omissions& omissions) {
  const BoxPoint location = line.in_box(point.parameters[plane.axes[line.axis].index]);
  // Off the generic lines, a branch point or a multiple point may exist on that line alone.
  const bool ordinary = curve_kind_of(plane, point.type) && point.multiplicity == 1;
  if ((!ordinary && !line.generic) || is_in_a_corner(location) ||
      is_on_a_curve(plane, line, point, kShortOfItsEnd))
    return;
  std::string_view why =
      "it could not be started, as in a canard, where multipliers are not accurate";
  if (plane.is_spent()) why = "the budget of work was used up; narrow the ranges, or use --where";
  if (!curve_kind_of(plane, point.type)) why = "curves of this kind are not followed";
  if (point.multiplicity > 1) why = "several equal multipliers cross there";
  omissions.add(fmt::format("a curve ({}) {}; {}", name_of(point.type),
                            point.unstable == 0 ? "that bounds an orbit's stability"
                                                : "between unstable orbits",
                            why),
                location, point.unstable == 0 && curve_kind_of(plane, point.type));
}

void check_branches(const Line& line, Omissions& omissions) {
  for (const BranchRecord& record : line.diagram.branches) {
    if (record.branch.kind != BranchKind::Orbit) continue;
    check_changes(line, record.branch, omissions);
    for (const int end : {0, 1}) check_end(line, record, end, omissions);
  }
  for (PointId id = 0; id < std::ssize(line.diagram.points); ++id) {
    const SpecialPoint& point = line.diagram.points[id].point;
    const bool doubles = point.type == PointType::PeriodDoubling && point.orbit &&
                         point.orbit->multiple < 1 << (line.diagram.request.doublings - 1);
    if (point.unstable > 0 || line.diagram.points[id].switched ||
        (doubles && is_forced_and_linear(line.diagram.model())) || !(point.hopf || doubles))
      continue;
    omissions.add(fmt::format("the orbits born at a {}special point ({}), and their curves",
                              point.multiplicity > 1 ? "multiple " : "", name_of(point.type)),
                  line.in_box(line.diagram.parameter_of(id)));
  }
}

}  // namespace hopfline::detail
