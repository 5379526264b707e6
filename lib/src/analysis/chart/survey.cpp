#include "analysis/chart/survey.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/common.hpp"
#include "continuation/locate.hpp"
#include "equilibria/steady.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {
namespace {

/// The inner lines avoid round numbers, at which models tend to be symmetric.
constexpr std::array<double, 5> kGrid{0, 1, 0.2617, 0.5131, 0.7593};

double along(int axis, Spot spot) { return axis == 0 ? spot.real() : spot.imag(); }

TraceResult request_for(const Plane& plane, int axis, double level) {
  const ChartOptions& options = plane.result.options;
  return {{.model = plane.result.model,
           .parameters = plane.parameters_at(plane.pair_at({level, level}))},
          {{.tolerance = std::max(options.tolerance, 1e-6)},
           options.vary[axis],
           options.orbits,
           options.doublings,
           /*all=*/false,
           /*from_simulation=*/false,
           /*threads=*/1}};
}

/// Follows a branch until it leaves the interval, and adds its state each time it passes the
/// target.
void collect_passes(EquilibriumProblem& problem, const Node& start, Interval between, double target,
                    std::vector<Vector>& found) {
  if (start.parameter() == target) found.push_back(problem.equilibrium(start.u).x);
  const auto offset = [&](Node& node, double) {
    return Reading{node.parameter() - target, 1e-13 * problem.parameter_scale()};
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
  follow(problem, start, {.box = {between}, .first_step = 0.02, .most_steps = 400, .watch = false},
         visit);
}

}  // namespace

Line::Line(const Plane& plane, int along, double at)
    : axis(along),
      level(at),
      observer{.cancelled = plane.observer.cancelled},
      result(request_for(plane, along, at)),
      field(plane.model, result.parameters, {&plane.varied[along], 1}),
      ledger(result, plane.varied[along], observer),
      tracer(ledger, field, plane.line_scales(along)) {}

Spot Line::spot_at(double parameter) const {
  const double share = (parameter - ledger.range().low) / ledger.range().width();
  return axis == 0 ? Spot(share, level) : Spot(level, share);
}

std::vector<Vector> Line::states_at(double parameter) const {
  std::vector<Vector> states;
  for (const BranchRecord& record : ledger.branches) {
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
  Vector u(x.size() + 1);
  u << x, parameter;
  if (line.tracer.covers(u) || plane_.must_stop()) return false;
  const Spot spot = line.spot_at(parameter);
  const auto exact = solve_steady(Field(plane_.model, plane_.parameters_at(plane_.pair_at(spot))),
                                  x, plane_.line_scales(0).units.state);
  if (!exact || plane_.distance(x, *exact) > 0.05 ||
      !Hints{.positive = plane_.model.positive}.admits(*exact))
    return false;
  u << *exact, parameter;
  if (line.tracer.covers(u)) return false;
  plane_.progress("searching", spot);
  const std::size_t before = line.ledger.branches.size();
  line.tracer.trace_from(u);
  return line.ledger.branches.size() > before && line.tracer.covers(u);
}

bool Survey::complete(Line& line) {
  bool grown = false;
  // The generic lines come last in the list, and give the better starting points.
  for (auto other = lines.rbegin(); other != lines.rend(); ++other) {
    if (other->axis == line.axis || (!other->generic && !line.ledger.branches.empty())) continue;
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

void Survey::begin(Spot spot) {
  trace_from(add(0, spot.imag(), false), plane_.start, plane_.value_at(0, spot.real()));
  if (!lines.front().result.complete)
    trace_from(add(1, spot.real(), false), plane_.start, plane_.value_at(1, spot.imag()));
  for (const int axis : {1, 0}) {
    // A line starts from those that cross it, so parallel ones do not depend on each other.
    const std::size_t first = lines.size();
    for (const double level : kGrid) {
      if (find(axis, level) == nullptr)
        lines.emplace_back(plane_, axis, level).generic = level != 0 && level != 1;
    }
    side_by_side(lines.size() - first, plane_.threads, plane_.observer,
                 [&](std::size_t k) { complete(lines[first + k]); });
  }
  for (bool grown = true; grown;) {
    grown = false;
    for (Line& line : lines) grown = complete(line) || grown;
  }
  // Where an edge cannot be traced, a line just inside it stands in.
  for (const int axis : {0, 1}) {
    for (const double edge : {0.0, 1.0}) {
      if (!add(axis, edge).result.complete) add(axis, std::abs(edge - 2e-3));
    }
  }
}

void Survey::cross_at(Spot spot) {
  for (const int axis : {0, 1}) add(axis, std::clamp(along(1 - axis, spot), 0.0, 1.0));
}

void Survey::surround(Spot spot, double distance) {
  const auto same = [&](const auto& done) {
    return done.second == distance && std::abs(done.first - spot) < distance;
  };
  if (std::any_of(surrounded_.begin(), surrounded_.end(), same)) return;
  surrounded_.emplace_back(spot, distance);
  for (const double offset : {-distance, distance}) cross_at(spot + Spot(offset, offset));
}

std::array<const Line*, 2> Survey::lines_around(int axis, double level) const {
  std::array<const Line*, 2> around{};
  for (const Line& line : lines) {
    if (line.axis == axis || !(line.generic || line.result.complete)) continue;
    const Line*& nearest = around[line.level > level ? 1 : 0];
    if (nearest == nullptr || std::abs(line.level - level) < std::abs(nearest->level - level))
      nearest = &line;
  }
  return around;
}

void Survey::collect_along(int axis, Spot spot, std::vector<Vector>& found) const {
  const auto [below, above] = lines_around(axis, along(axis, spot));
  const Vector pair = plane_.pair_at(spot);
  const Field field(plane_.model, plane_.parameters_at(pair), {&plane_.varied[axis], 1});
  const Interval between{plane_.value_at(axis, below != nullptr ? below->level : 0),
                         plane_.value_at(axis, above != nullptr ? above->level : 1)};
  for (const Line* line : {below, above}) {
    if (line == nullptr) continue;
    for (const Vector& x : line->states_at(pair[1 - axis])) {
      Vector u(x.size() + 1);
      u << x, plane_.value_at(axis, line->level);
      EquilibriumProblem problem(field, plane_.line_scales(axis), u);
      const auto start = problem.node_at(u);
      if (start)
        collect_passes(problem, line == below ? *start : start->reversed(), between, pair[axis],
                       found);
    }
  }
}

std::vector<Vector> Survey::equilibria_at(Spot spot) const {
  std::vector<Vector> found;
  for (const int axis : {0, 1}) collect_along(axis, spot, found);
  std::vector<Vector> distinct;
  for (const Vector& rough : found) {
    const Vector x = without_dust(rough, plane_.line_scales(0).floor, 1e-10);
    const auto same = [&](const Vector& other) { return plane_.distance(x, other) < 1e-7; };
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
    if (!line.generic || line.result.complete) continue;
    give_up(plane_.result,
            fmt::format("on the line {} = {:.6g}, {}",
                        plane_.model.parameters[plane_.varied[1 - line.axis]],
                        plane_.value_at(1 - line.axis, line.level), line.result.warnings.back()));
  }
}

}  // namespace hopfline::detail
