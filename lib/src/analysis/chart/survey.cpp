#include "analysis/chart/survey.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "continuation/locate.hpp"
#include "equilibria/steady.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {
namespace {

/// The inner lines avoid round numbers, at which models tend to be symmetric.
constexpr std::array<double, 5> kGrid{0, 1, 0.2617, 0.5131, 0.7593};

// Empirical constants.
constexpr double kLineTolerance = 1e-6;  // Seeds are corrected onto their curves anyway.
constexpr double kInsideEdge = 2e-3;
constexpr double kLargestSeedMove = 0.05;
constexpr double kFirstPassStep = 0.02;
constexpr int kMostPassSteps = 400;
constexpr double kDust = 1e-10;
constexpr double kSameEquilibrium = 1e-7;

double along(int axis, BoxPoint location) { return axis == 0 ? location.real() : location.imag(); }

TraceRequest request_for(const Plane& plane, int axis, double level) {
  Request common = plane.request.common.at(plane.axes, plane.pair_at({level, level}));
  common.tolerance = std::max(common.tolerance, kLineTolerance);
  return {common, plane.axes[axis], plane.request.orbits, plane.request.doublings};
}

/// Follows a branch until it leaves the interval, and adds its state each time it passes the
/// target.
void collect_passes(EquilibriumProblem& problem, const Node& start, Interval between, double target,
                    std::vector<Vector>& found) {
  if (start.parameter() == target) found.push_back(problem.equilibrium(start.u).x);
  const auto offset = [&](Node& node, double) {
    return Reading{node.parameter() - target, kOnEdge / 10 * problem.parameter_scale()};
  };
  const auto visit = [&](const Segment& segment) {
    const double first = segment.from.parameter() - target;
    const double last = segment.to.parameter() - target;
    // Near a fold the target may be passed twice in one step.
    if (segment.turned && !segment.minimal &&
        std::abs(last) < 2 * segment.length * std::abs(segment.to.parameter_slope()))
      return Reply::Retry;
    const auto zero =
        first * last < 0 ? locate_regular(segment, offset, first, last) : std::nullopt;
    if (zero) found.push_back(problem.equilibrium(zero->node.u).x);
    return Reply::Continue;
  };
  follow(problem, start,
         {.box = {between},
          .first_step = kFirstPassStep,
          .most_steps = kMostPassSteps,
          .watch = false},
         visit);
}

}  // namespace

Line::Line(const Plane& plane, int along, double at)
    : axis(along),
      level(at),
      diagram(request_for(plane, along, at), {.cancelled = plane.observer.cancelled}),
      field(plane.model, diagram.request.common.parameters(), {&plane.axes[along].index, 1}),
      tracer(diagram, field, plane.line_scales(along)) {}

BoxPoint Line::in_box(double parameter) const {
  const double share = (parameter - diagram.range().low) / diagram.range().width();
  return axis == 0 ? BoxPoint(share, level) : BoxPoint(level, share);
}

std::vector<Vector> Line::states_at(double parameter) const {
  std::vector<Vector> states;
  for (const BranchRecord& record : diagram.branches) {
    const std::vector<Sample>& samples = record.branch.samples;
    for (std::size_t k = 1; record.branch.kind == BranchKind::Equilibrium && k < samples.size();
         ++k) {
      const double from = samples[k - 1].parameters[0];
      const double share = (parameter - from) / (samples[k].parameters[0] - from);
      if (share >= 0 && share <= 1)
        states.emplace_back((1 - share) * as_vector(samples[k - 1].state) +
                            share * as_vector(samples[k].state));
    }
  }
  return states;
}

bool Survey::trace_from(Line& line, const Vector& x, double parameter) {
  Vector u = joined(x, parameter);
  if (line.tracer.covers(u) || plane_.must_stop()) return false;
  const BoxPoint location = line.in_box(parameter);
  const auto exact =
      solve_steady(Field(plane_.model, plane_.parameters_at(plane_.pair_at(location))), x,
                   plane_.line_scales(0).units.state);
  if (!exact || plane_.distance(x, *exact) > kLargestSeedMove ||
      !Hints{.positive = plane_.model.positive}.admits(*exact))
    return false;
  u << *exact, parameter;
  if (line.tracer.covers(u)) return false;
  plane_.progress("searching", location);
  const std::size_t before = line.diagram.branches.size();
  line.tracer.trace_from(u);
  return line.diagram.branches.size() > before && line.tracer.covers(u);
}

bool Survey::complete(Line& line) {
  bool grown = false;
  // The generic lines come last in the list, and give the better starting points.
  for (auto other = lines.rbegin(); other != lines.rend(); ++other) {
    if (other->axis == line.axis || (!other->generic && !line.diagram.branches.empty())) continue;
    for (const Vector& x : other->states_at(plane_.value_at(other->axis, line.level))) {
      grown = trace_from(line, x, plane_.value_at(line.axis, other->level)) || grown;
    }
  }
  return grown;
}

Line* Survey::find(int axis, double level) {
  const auto same = [&](const Line& line) { return line.axis == axis && line.level == level; };
  const auto found = std::find_if(lines.begin(), lines.end(), same);
  return found == lines.end() ? nullptr : &*found;
}

Line& Survey::add(int axis, double level, bool generic) {
  if (Line* known = find(axis, level)) return *known;
  Line& line = lines.emplace_back(plane_, axis, level);
  line.generic = generic;
  complete(line);
  return line;
}

void Survey::begin(BoxPoint location) {
  trace_from(add(0, location.imag(), false), plane_.start, plane_.value_at(0, location.real()));
  if (!lines.front().diagram.notes.complete)
    trace_from(add(1, location.real(), false), plane_.start, plane_.value_at(1, location.imag()));
  for (const int axis : {1, 0}) {
    // A line starts from those that cross it, so parallel ones do not depend on each other.
    const std::size_t first = lines.size();
    for (const double level : kGrid) {
      if (find(axis, level) == nullptr)
        lines.emplace_back(plane_, axis, level).generic = level != 0 && level != 1;
    }
    side_by_side(lines.size() - first, plane_.request.threads, plane_.observer,
                 [&](std::size_t k) { complete(lines[first + k]); });
  }
  complete_all();
  // Where an edge cannot be traced, a line just inside it stands in.
  for (const int axis : {0, 1}) {
    for (const double edge : {0.0, 1.0}) {
      if (!add(axis, edge).diagram.notes.complete) add(axis, std::abs(edge - kInsideEdge));
    }
  }
}

void Survey::complete_all() {
  for (bool grown = true; grown;) {
    grown = false;
    for (Line& line : lines) grown = complete(line) || grown;
  }
}

void Survey::add_equilibrium(BoxPoint location, const Vector& x) {
  for (const int axis : {0, 1})
    trace_from(add(axis, along(1 - axis, location)), x,
               plane_.value_at(axis, along(axis, location)));
  complete_all();
}

void Survey::cross_at(BoxPoint location) {
  for (const int axis : {0, 1}) add(axis, std::clamp(along(1 - axis, location), 0.0, 1.0));
}

void Survey::surround(BoxPoint location, double distance) {
  const auto same = [&](const auto& done) {
    return done.second == distance && std::abs(done.first - location) < distance;
  };
  if (std::any_of(surrounded_.begin(), surrounded_.end(), same)) return;
  surrounded_.emplace_back(location, distance);
  for (const double offset : {-distance, distance}) cross_at(location + BoxPoint(offset, offset));
}

std::array<const Line*, 2> Survey::lines_around(int axis, double level) const {
  std::array<const Line*, 2> around{};
  for (const Line& line : lines) {
    if (line.axis == axis || !(line.generic || line.diagram.notes.complete)) continue;
    const Line*& nearest = around[line.level > level ? 1 : 0];
    if (nearest == nullptr || std::abs(line.level - level) < std::abs(nearest->level - level))
      nearest = &line;
  }
  return around;
}

void Survey::collect_along(int axis, BoxPoint location, std::vector<Vector>& found) const {
  const auto [below, above] = lines_around(axis, along(axis, location));
  const Vector pair = plane_.pair_at(location);
  const Field field(plane_.model, plane_.parameters_at(pair), {&plane_.axes[axis].index, 1});
  const Interval between{plane_.value_at(axis, below != nullptr ? below->level : 0),
                         plane_.value_at(axis, above != nullptr ? above->level : 1)};
  for (const Line* line : {below, above}) {
    if (line == nullptr) continue;
    for (const Vector& x : line->states_at(pair[1 - axis])) {
      const Vector u = joined(x, plane_.value_at(axis, line->level));
      EquilibriumProblem problem(field, plane_.line_scales(axis), u);
      const auto start = problem.node_at(u);
      if (start)
        collect_passes(problem, line == below ? *start : start->reversed(), between, pair[axis],
                       found);
    }
  }
}

std::vector<Vector> Survey::equilibria_at(BoxPoint location) const {
  std::vector<Vector> found;
  for (const int axis : {0, 1}) collect_along(axis, location, found);
  std::vector<Vector> distinct;
  for (const Vector& rough : found) {
    const Vector x = without_dust(rough, plane_.line_scales(0).floor, kDust);
    const auto same = [&](const Vector& other) {
      return plane_.distance(x, other) < kSameEquilibrium;
    };
    if (Hints{.positive = plane_.model.positive}.admits(x) &&
        std::none_of(distinct.begin(), distinct.end(), same))
      distinct.push_back(x);
  }
  return distinct;
}

double Survey::widest_gap(int axis) const {
  std::vector<double> levels;
  for (const Line& line : lines) {
    if (line.axis != axis) levels.push_back(line.level);
  }
  std::sort(levels.begin(), levels.end());
  double widest = 0;
  for (std::size_t k = 1; k < levels.size(); ++k)
    widest = std::max(widest, levels[k] - levels[k - 1]);
  return widest;
}

void Survey::report_failures() const {
  for (const Line& line : lines) {
    if (!line.generic || line.diagram.notes.complete) continue;
    give_up(plane_.notes,
            fmt::format("on the line {} = {:.6g}, {}", plane_.axes[1 - line.axis].name,
                        plane_.value_at(1 - line.axis, line.level),
                        line.diagram.notes.warnings.back()));
  }
}

}  // namespace hopfline::detail
