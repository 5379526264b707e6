#include "analysis/chart/orbit_grid.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/trace/orbit_tracer.hpp"
#include "analysis/trace/orbit_walk.hpp"
#include "continuation/corrector.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr int kMostSweeps = 6;
constexpr int kMostRetracedSteps = 300;
constexpr double kOffSamples = 0.4;  // of the change between two, by which a branch may stray
constexpr double kSameSize = 0.01;
constexpr double kShrunkAway = 1e-3;
constexpr double kOntoSideBranch = 0.02;

/// The period and the sum of the swings. Mirror images have the same.
Eigen::Array2d size_of(const Sample& orbit) {
  return {orbit.period, (as_vector(orbit.maximum) - as_vector(orbit.minimum)).sum()};
}

/// A branch of orbits where it passes a value of the parameter, between two samples.
struct Passage {
  std::size_t branch = 0, sample = 0;
  Eigen::Array2d size;
  Eigen::Array2d slack = Eigen::Array2d::Zero();
  /// Both samples are stable, and no end of the branch but one on an edge.
  bool clearly_stable = false;

  bool agrees_with(const Passage& other) const {
    return ((size - other.size).abs() <= slack + other.slack + kSameSize * size).all();
  }
};

std::vector<Passage> passages_at(const Line& line, double parameter) {
  std::vector<Passage> found;
  for (std::size_t b = 0; b < line.diagram.branches.size(); ++b) {
    const auto& [branch, ends] = line.diagram.branches[b];
    for (std::size_t k = 1; branch.kind == BranchKind::Orbit && k < branch.samples.size(); ++k) {
      const Sample& from = branch.samples[k - 1];
      const Sample& to = branch.samples[k];
      const double share =
          (parameter - from.parameters[0]) / (to.parameters[0] - from.parameters[0]);
      if (!(share >= 0 && share <= 1)) continue;
      const Eigen::Array2d change = size_of(to) - size_of(from);
      const bool at_end =
          (k == 1 && ends[0].reason != EndReason::RangeEdge) ||
          (k + 1 == branch.samples.size() && ends[1].reason != EndReason::RangeEdge);
      found.push_back(
          {b, k, size_of(from) + share * change, kOffSamples * change.abs(),
           !at_end && from.resolved && to.resolved && from.unstable + to.unstable == 0});
    }
  }
  return found;
}

/// A line, and the orbits that it has taken over.
struct GridLine {
  Line* line;
  std::vector<std::pair<std::size_t, Orbit>> entries;  ///< With their branches.
  std::set<std::array<std::size_t, 3>> tried;  ///< The other line, its branch and its sample.
  std::vector<BoxPoint> lacking;
};

/// The first orbits of the branches that end at this point for this reason.
std::vector<Orbit> orbits_leaving(const Line& line, const PointRecord& origin, EndReason reason) {
  std::vector<Orbit> found;
  std::optional<Orbit> start;
  if (origin.hopf) {
    start = start_at_hopf(line.field, origin.hopf->equilibrium, origin.hopf->form,
                          line.diagram.range().width(),
                          mesh_tolerance_for(line.diagram.request.common.tolerance));
  } else if (origin.orbit && reason == EndReason::PeriodDoubling) {
    start = start_at_doubling(*origin.orbit);
  } else if (origin.orbit && origin.point.type == PointType::CycleBranchPoint) {
    const auto& [setting, node] = *origin.orbit;
    OrbitProblem problem(setting, node);
    const auto crossing = crossing_start(problem, node);
    if (!crossing) return {};
    for (const Vector& way : {crossing->tangent, Vector(-crossing->tangent)}) {
      if (const auto side = node_near(problem, node.u + kOntoSideBranch * way, way))
        found.push_back({setting, *side});
    }
  }
  if (start) found.push_back(std::move(*start));
  return found;
}

/// The orbits of a branch that a line has kept, each with a direction along the branch.
std::vector<Orbit> footholds_on(const GridLine& source, std::size_t branch, double target) {
  const Diagram& diagram = source.line->diagram;
  std::vector<Orbit> ahead;
  std::vector<Orbit> behind;
  const auto both_ways = [&](const Orbit& orbit) {
    const bool towards = (target - orbit.node.parameter()) * orbit.node.parameter_slope() > 0;
    (towards ? ahead : behind).push_back(orbit);
    (towards ? behind : ahead).push_back({orbit.setting, orbit.node.reversed()});
  };
  for (const EndRecord& end : diagram.branches[branch].ends) {
    if (end.point == kNoPoint) continue;
    std::ranges::move(orbits_leaving(*source.line, diagram.points[end.point], end.reason),
                      std::back_inserter(ahead));
  }
  for (const PointRecord& record : diagram.points) {
    if (record.orbit && std::cmp_equal(record.branch, branch) &&
        record.point.type != PointType::CycleBranchPoint)
      both_ways(*record.orbit);
  }
  for (const auto& [entered, orbit] : source.entries) {
    if (entered == branch) both_ways(orbit);
  }
  std::ranges::stable_sort(
      ahead, {}, [&](const Orbit& orbit) { return std::abs(orbit.node.parameter() - target); });
  std::ranges::move(behind, std::back_inserter(ahead));
  return ahead;
}

/// A line keeps few orbits, so the one at a passage is found by walking there again. It is given as
/// an orbit of the crossing line, in that line's parameter.
std::optional<Orbit> taken_over(const Plane& plane, const GridLine& source, const Passage& passage,
                                const Line& line) {
  const double target = plane.value_at(source.line->axis, line.level);
  std::optional<Orbit> found;
  for (const Orbit& start : footholds_on(source, passage.branch, target)) {
    OrbitProblem problem(start.setting, start.node);
    const auto visit = [&](const Segment& segment) {
      const double share =
          (target - segment.from.parameter()) / (segment.to.parameter() - segment.from.parameter());
      if (share >= 0 && share <= 1) {
        found = corrected_in_place(in_parameter(
            {problem.setting(), {segment.predict(share * segment.length)}}, line.field,
            plane.value_at(line.axis, source.line->level), line.diagram.range().width()));
        if (found && passage.agrees_with(
                         {.size = size_of(sample_of(found->setting.collocation, found->node))}))
          return Reply::Stop;
        found.reset();
      }
      const auto [amplitude, slope] = problem.amplitude(segment.to);
      return (slope < 0 && amplitude < kShrunkAway) || plane.observer.cancelled() ? Reply::Stop
                                                                                  : Reply::Continue;
    };
    follow(
        problem, start.node,
        {.box = {source.line->diagram.range()}, .most_steps = kMostRetracedSteps, .watch = false},
        visit);
    if (found) break;
  }
  return found;
}

/// Gives a line the stable orbits of one that crosses it.
void take_from(const Plane& plane, const std::vector<GridLine>& grid, std::size_t other,
               GridLine& own) {
  Line& line = *own.line;
  const Line& source = *grid[other].line;
  if (source.axis == line.axis || !line.span.contains(source.level)) return;
  const double here = plane.value_at(line.axis, source.level);
  for (const Passage& passage : passages_at(source, plane.value_at(source.axis, line.level))) {
    const auto same = [&](const Passage& known) { return passage.agrees_with(known); };
    if (!passage.clearly_stable || line.is_out_of_steps() || plane.observer.cancelled() ||
        std::ranges::any_of(passages_at(line, here), same) ||
        !own.tried.insert({other, passage.branch, passage.sample}).second)
      continue;
    if (const auto orbit = taken_over(plane, grid[other], passage, line)) {
      own.entries.emplace_back(line.diagram.branches.size(), *orbit);
      trace_orbits(line.diagram, line.field, line.tracer, {*orbit});
    } else if (line.generic && source.generic) {
      own.lacking.push_back(line.in_box(here));
    }
  }
}

}  // namespace

void share_stable_orbits(Plane& plane, Survey& survey, Omissions& omissions) {
  std::vector<GridLine> grid;
  for (std::size_t k = 0; k < survey.grid; ++k) grid.push_back({&survey.lines[k]});
  // A line takes from those that cross it, so parallel ones do not depend on each other.
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    side_by_side(grid.size(), plane.request.threads, plane.observer, [&](std::size_t k) {
      if (grid[k].line->axis != sweep % 2) return;
      for (std::size_t other = 0; other < grid.size(); ++other)
        take_from(plane, grid, other, grid[k]);
    });
  }
  for (const GridLine& own : grid) {
    for (const BoxPoint location : own.lacking)
      omissions.add("any curves of a stable orbit that only one of two crossing lines could follow",
                    location);
  }
}

}  // namespace hopfline::detail
