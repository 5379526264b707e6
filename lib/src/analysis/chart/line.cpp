#include "analysis/chart/line.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/response.hpp"
#include "analysis/trace/orbit_tracer.hpp"
#include "continuation/follow.hpp"
#include "equilibria/steady.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr double kLineTolerance = 1e-6;  // Seeds are corrected onto their curves anyway.
constexpr double kLargestSeedMove = 0.05;
constexpr double kStride = 0.031;      // of the box
constexpr double kMostAllowances = 3;  // After these, a line skips no more, but ends.
constexpr double kDetour = 2;  // beyond an edge, times the larger of its value and the range
constexpr int kMostDetourSteps = 600;
constexpr std::size_t kMostReturns = 8;  // With more, the equilibria may repeat for ever.
constexpr int kStepsAlongResponses = 3000;
constexpr double kSpectraPerPoint = 8;  // that it takes to locate one

TraceRequest request_for(const Plane& plane, int axis, double level, Interval span) {
  Request common =
      plane.request.common.at(plane.axes, plane.pair_at(on_line(axis, level, span.low)));
  common.tolerance = std::max(common.tolerance, kLineTolerance);
  Axis piece = plane.axes[axis];
  piece.range = {plane.value_at(axis, span.low), plane.value_at(axis, span.high)};
  // Every response is counted in the regions, and doubled ones are left for later.
  if (plane.field.forced())
    return {.common = common, .axis = piece, .orbits = true, .all = true, .keeps_responses = true};
  return {common, piece, plane.request.orbits, plane.request.doublings};
}

void add_states_at(const std::vector<Sample>& samples, double parameter,
                   std::vector<Vector>& states) {
  for (std::size_t k = 1; k < samples.size(); ++k) {
    const double from = samples[k - 1].parameters[0];
    const double share = (parameter - from) / (samples[k].parameters[0] - from);
    if (share >= 0 && share <= 1)
      states.emplace_back((1 - share) * as_vector(samples[k - 1].state) +
                          share * as_vector(samples[k].state));
  }
}

}  // namespace

Line::Line(const Plane& plane, const SearchLimits& limits, std::atomic<bool>& exceeded, int along,
           double at, Interval stretch, bool is_generic)
    : axis(along),
      level(at),
      span(stretch),
      generic(is_generic),
      diagram(request_for(plane, along, at, stretch),
              {.cancelled = [this] { return ends_walk(); }}),
      field(plane.model, diagram.request.common.parameters(), {&plane.axes[along].index, 1}),
      tracer(diagram, field, plane.line_scales(along)),
      plane_(plane),
      limits_(limits),
      exceeded_(exceeded) {
  if (field.forced()) allow_steps(kStepsAlongResponses);
}

BoxPoint Line::in_box(double parameter) const {
  return on_line(axis, level, (parameter - plane_.box[axis].low) / plane_.box[axis].width());
}

std::vector<Vector> Line::states_at(double parameter) const {
  std::vector<Vector> states;
  for (const BranchRecord& record : diagram.branches) {
    if (record.branch.kind == BranchKind::Equilibrium)
      add_states_at(record.branch.samples, parameter, states);
  }
  for (const auto& samples : skipped_) add_states_at(samples, parameter, states);
  return states;
}

std::vector<Orbit> Line::responses_at(double parameter) const {
  std::vector<Orbit> guesses;
  for (const auto& [setting, from, to] : diagram.responses) {
    const double first = from[from.size() - 1];
    const double share = (parameter - first) / (to[to.size() - 1] - first);
    if (!(share >= 0 && share <= 1)) continue;
    const Vector u = (1 - share) * from + share * to;
    guesses.push_back({setting, {u}});
    guesses.back().setting.collocation = fitted_to(setting.collocation, u);
  }
  return guesses;
}

Orbit in_parameter(Orbit orbit, const Field& field, double value, double width) {
  const Collocation& scheme = orbit.setting.collocation;
  orbit.setting.collocation = Collocation(field, scheme.scale(), scheme.mesh());
  orbit.setting.parameter_sizes[0] = width;
  orbit.node.u.tail(1)[0] = value;
  return orbit;
}

bool Line::trace_from(const Orbit& guess, double parameter) {
  const std::pair attempt(parameter, guess.node.u);
  const auto same = [&](const std::pair<double, Vector>& tried) {
    return tried.first == parameter && tried.second.size() == attempt.second.size() &&
           tried.second == attempt.second;
  };
  if (!diagram.range().contains(parameter) || must_stop() || is_out_of_steps() ||
      std::ranges::any_of(guesses_tried_, same))
    return false;
  guesses_tried_.push_back(attempt);
  const auto response =
      response_near(in_parameter(guess, field, parameter, diagram.range().width()), plane_.model);
  // A multiplier that is on the circle at the start would not be seen to cross it.
  if (!response || response->node.spectrum.count_on_side(0) > 0) return false;
  plane_.progress("searching", in_box(parameter));
  const std::size_t known = diagram.branches.size();
  trace_orbits(diagram, field, tracer, {*response});
  return diagram.branches.size() > known;
}

double Line::work() const {
  double sum = 0;
  for (const BranchRecord& record : diagram.branches) {
    for (const Sample& sample : record.branch.samples) sum += kWorkOfAPoint + sample.unstable;
  }
  for (const PointRecord& record : diagram.points)
    sum += kSpectraPerPoint * (kWorkOfAPoint + record.point.unstable);
  return sum;
}

int Line::depth() const {
  if (overspent_) return -1;
  return cut_short_ ? limits_.ceiling : kAnyDepth;
}

bool Line::must_stop() const {
  return plane_.observer.cancelled() || (limits_.all_or_nothing && exceeded_);
}

void Line::cut_short() {
  cut_short_ = true;
  exceeded_ = true;
}

bool Line::ends_walk() {
  if (must_stop()) return true;
  if (steps_left_) return --*steps_left_ <= 0;
  const auto found = static_cast<double>(diagram.points.size() - seen_);
  seen_ = diagram.points.size();
  const int unstable = diagram.points.empty() ? 0 : diagram.points.back().point.unstable;
  spent_ += (1 + found * kSpectraPerPoint) * (kWorkOfAPoint + unstable);
  if (spent_ <= limits_.allowance && (found == 0 || unstable <= limits_.ceiling)) return false;
  overspent_ = std::exchange(spent_, 0) > limits_.allowance || overspent_;
  cut_short();
  return true;
}

bool Line::is_shallow(const Vector& x, double parameter) {
  // Once the line has been deep, a count that fails has too many roots.
  const int unstable = plane_.depth_at(x, in_box(parameter)).value_or(cut_short_ ? kAnyDepth : 0);
  deepest_ = std::max(deepest_, unstable);
  return unstable <= limits_.ceiling;
}

bool Line::has_skipped(const Vector& x, double parameter) const {
  std::vector<Vector> states;
  for (const auto& samples : skipped_) add_states_at(samples, parameter, states);
  return std::ranges::any_of(
      states, [&](const Vector& other) { return plane_.distance(x, other) < kLargestSeedMove; });
}

void Line::skip_from(const Sample& start, double stride) {
  const Interval range = diagram.range();
  std::vector<Sample> samples{start};
  bool resumes = false;
  for (double p = start.parameters[0]; !resumes && p != (stride > 0 ? range.high : range.low);) {
    p = std::clamp(p + stride, range.low, range.high);
    const auto x = plane_.carried(as_vector(samples.back().state), in_box(p));
    if (!x) continue;
    const bool known = tracer.covers(joined(*x, p)) || has_skipped(*x, p);
    samples.push_back({.parameters = {p}, .state = as_list(*x)});
    if (known) break;
    resumes = is_shallow(*x, p);
  }
  if (resumes)
    tracer.trace_from(joined(as_vector(samples.back().state), samples.back().parameters[0]));
  skipped_.push_back(std::move(samples));
}

/// The (x, p) at which the branch that leaves the box at this sample passes the line's ends again.
std::vector<Vector> Line::returns_from(const Sample& last) const {
  const Interval range = diagram.range();
  const double edge = last.parameters[0];
  const Vector u = joined(as_vector(last.state), edge);
  EquilibriumProblem::Scales scales = plane_.line_scales(axis);
  scales.parameter = kDetour * std::max(range.width(), std::abs(edge));
  EquilibriumProblem problem(field, scales, u);
  const auto start = on_edge(in_box(edge)) ? problem.node_through(u) : std::nullopt;
  if (!start || start->tangent.head(field.states()).isZero(0)) return {};
  std::vector<Vector> found;
  const auto visit = [&](const Segment& segment) {
    const double from = segment.from.parameter();
    for (const double end : {range.low, range.high}) {
      const double share = (end - from) / (segment.to.parameter() - from);
      if (segment.first || !(share > 0 && share <= 1)) continue;
      found.push_back(joined(segment.predict(share * segment.length).head(field.states()), end));
    }
    return found.size() > kMostReturns || must_stop() ? Reply::Stop : Reply::Continue;
  };
  const Ending ending =
      follow(problem, edge - range.low > range.high - edge ? *start : start->reversed(),
             {.box = {{range.low - scales.parameter, range.high + scales.parameter}},
              .most_steps = kMostDetourSteps,
              .may_close = true,
              .watch = false},
             visit);
  return ending == Ending::Stopped || ending == Ending::TooManySteps ? std::vector<Vector>()
                                                                     : found;
}

void Line::trace_returns() {
  if (field.forced()) return;
  std::vector<Vector> returns;
  for (const auto& [branch, ends] : diagram.branches) {
    for (const int k : {0, 1}) {
      if (ends[k].reason != EndReason::RangeEdge) continue;
      std::ranges::move(returns_from(k == 0 ? branch.samples.front() : branch.samples.back()),
                        std::back_inserter(returns));
    }
  }
  for (const Vector& u : returns) trace_from(u.head(field.states()), u[field.states()]);
}

bool Line::trace_from(const Vector& x, double parameter) {
  if (field.forced()) {
    if (!diagram.range().contains(parameter)) return false;
    const std::vector<Orbit> found =
        find_responses(diagram.request.common.at(diagram.request.axis, parameter),
                       {field, parameter, diagram.range().width()});
    return !found.empty() && trace_from(found.front(), parameter);
  }
  const auto is_known = [&](const Vector& state) {
    return tracer.covers(joined(state, parameter)) || has_skipped(state, parameter);
  };
  if (!diagram.range().contains(parameter) || is_known(x) || must_stop()) return false;
  const BoxPoint location = in_box(parameter);
  const auto exact =
      solve_steady(Field(plane_.model, plane_.parameters_at(plane_.pair_at(location))), x,
                   plane_.line_scales(0).units.state);
  if (!exact || plane_.distance(x, *exact) > kLargestSeedMove ||
      !Hints{.positive = plane_.model.positive}.admits(*exact) || is_known(*exact))
    return false;
  plane_.progress("searching", location);
  const auto skip_around = [&](const Sample& start) {
    cut_short();
    for (const double sense : {-1, 1}) skip_from(start, sense * kStride * plane_.box[axis].width());
  };
  std::size_t next = diagram.branches.size();
  if (is_shallow(*exact, parameter)) {
    tracer.trace_from(joined(*exact, parameter));
  } else {
    skip_around({.parameters = {parameter}, .state = as_list(*exact)});
  }
  for (; next < diagram.branches.size() && !must_stop() &&
         work() < kMostAllowances * limits_.allowance;
       ++next) {
    for (const int k : {0, 1}) {
      const auto& [branch, ends] = diagram.branches[next];
      if (ends[k].reason == EndReason::Cancelled)
        skip_around(Sample(k == 0 ? branch.samples.front() : branch.samples.back()));
    }
  }
  return is_known(*exact);
}

}  // namespace hopfline::detail
