#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/check/situation.hpp"

#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

constexpr std::size_t kInnerPoints = 24;
constexpr std::size_t kLinesPerAxis = 10;

std::vector<std::vector<double>> points_in_box(const ContextSolver& solver) {
  const Context& context = solver.context;
  const std::vector<double>& centre = solver.request.parameters();
  const std::size_t corners = std::size_t{1} << context.over.size();
  std::vector<std::vector<double>> points(context.over.empty() ? 1 : corners + kInnerPoints,
                                          centre);
  Random random(0);
  for (std::size_t axis = 0; axis < context.over.size(); ++axis) {
    const Interval range = solver.axis_of(context.over[axis], centre).range;
    std::vector<double> shares;
    for (std::size_t k = 0; k < corners; ++k)
      shares.push_back(static_cast<double>((k >> axis) % 2));
    for (std::size_t k = 0; k < kInnerPoints; ++k) {
      const auto place = static_cast<Index>(corners) +
                         static_cast<Index>(random.uniform(0, static_cast<double>(k + 1)));
      shares.insert(shares.begin() + place,
                    (static_cast<double>(k) + random.uniform(0, 1)) / kInnerPoints);
    }
    for (std::size_t k = 0; k < points.size(); ++k)
      points[k][context.over[axis].index] = std::lerp(range.low, range.high, shares[k]);
  }
  return points;
}

/// The middle of each stretch between special points, and where the rightmost root is nearest to
/// the axis.
std::vector<double> telling_values(const TraceResult& result, const Axis& axis) {
  std::vector<double> marks{axis.range.low, axis.range.high};
  for (const SpecialPoint& point : result.points) marks.push_back(point.parameters[axis.index]);
  std::ranges::sort(marks);
  std::vector<double> values;
  for (std::size_t k = 1; k < marks.size(); ++k) values.push_back((marks[k - 1] + marks[k]) / 2);
  const auto& samples = result.branches.front().samples;
  const auto distance = [](const Sample& s) {
    return s.leading.empty() ? kInfinity : std::abs(s.leading.front().real());
  };
  if (result.points.empty())
    values.push_back(std::ranges::min_element(samples, {}, distance)->parameters[0]);
  return values;
}

/// The telling situations on the line through `start` along one side of the box.
std::vector<Situation> along(const ContextSolver& solver, const Assignment& side,
                             const Situation& start) {
  const Axis axis = solver.axis_of(side, start.parameters);
  const TraceResult branch = solver.branch_through(start, axis);
  std::vector<Situation> situations;
  if (!branch.complete) situations.push_back({start.parameters, branch.warnings.back()});
  if (branch.branches.empty()) return situations;
  std::vector<double> parameters = start.parameters;
  for (const double value : telling_values(branch, axis)) {
    parameters[side.index] = std::clamp(value, axis.range.low, axis.range.high);
    situations.push_back(solver.equilibrium_at(solver.request.at(parameters).parameters()));
  }
  return situations;
}

}  // namespace

std::vector<Situation> situations_of(const ContextSolver& solver) {
  const std::vector<std::vector<double>> points = points_in_box(solver);
  return solver.gather(points.size(),
                       [&](std::size_t k) { return solver.situations_at(points[k]); });
}

FollowedLines follow_roots(const ContextSolver& solver, const std::vector<Situation>& sampled) {
  std::vector<std::pair<const Assignment*, const Situation*>> lines;
  for (const Assignment& side : solver.context.over) {
    std::set<std::vector<double>> done;
    // Corners and inner points in turn, from the two ends of the list.
    for (std::size_t k = 0; k < sampled.size() && done.size() < kLinesPerAxis; ++k) {
      const Situation& start = sampled[k % 2 == 0 ? k / 2 : sampled.size() - 1 - k / 2];
      std::vector<double> parameters = start.parameters;
      parameters[side.index] = solver.axis_of(side, start.parameters).range.low;
      if (start.missing.empty() && done.insert(solver.request.at(parameters).parameters()).second)
        lines.emplace_back(&side, &start);
    }
  }
  const auto follow = [&](std::size_t k) {
    return along(solver, *lines[k].first, *lines[k].second);
  };
  return {solver.gather(lines.size(), follow), static_cast<int>(lines.size())};
}

}  // namespace hopfline::detail
