#include "analysis/trace/start.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/common.hpp"

namespace hopfline::detail {
namespace {

/// Carries the equilibrium u along its branch to the nearer edge of the range.
std::optional<Vector> carry_into(Interval range, const Field& field,
                                 EquilibriumProblem::Scales scales, const Vector& u) {
  const double from = u[field.states()];
  const double edge = std::clamp(from, range.low, range.high);
  // The branch may first lead away, to a fold.
  const double far =
      from + 10 * std::copysign(std::max(std::abs(from - edge), range.width()), from - edge);
  scales.parameter = std::max(std::abs(from - edge), range.width());
  for (const bool directly : {true, false}) {
    EquilibriumProblem problem(field, scales, u);
    const auto start = problem.node_at(u);
    if (!start) return {};
    Vector last = u;
    const Ending ending = follow(problem, (edge > from) == directly ? *start : start->reversed(),
                                 {.box = {{std::min(edge, far), std::max(edge, far)}},
                                  .most_steps = 5000,
                                  .may_close = true,
                                  .watch = false},
                                 [&](const Segment& segment) {
                                   last << problem.equilibrium(segment.to.u).x,
                                       segment.to.parameter();
                                   return Reply::Continue;
                                 });
    if (ending == Ending::Edge && last[field.states()] == edge) return last;
  }
  return {};
}

}  // namespace

EquilibriumProblem::Scales scales_at(const Definition& model, std::vector<double> parameters,
                                     int varied, Interval range, const Vector& x) {
  // An odd place in the range: at its ends or its middle the parameter often switches a term off.
  parameters[varied] = std::lerp(range.low, range.high, 0.382);
  const Units units = natural_units(Field(model, parameters), x);
  return {scale_floor(units, x), units, range.width()};
}

std::optional<Vector> find_start(CommonResult& result, const CommonOptions& options,
                                 const Range& range) {
  const Definition& model = result.model.definition();
  const Index n = std::ssize(model.states);
  const Interval interval{range.low, range.high};
  const int varied = parameter_index(model, range.parameter);
  std::vector<double> parameters = result.parameters;
  const double own = parameters[varied];
  const auto search_at = [&](double value) -> std::optional<Vector> {
    parameters[varied] = value;
    const auto x = find_equilibrium(parameters, options, result);
    if (!x) return {};
    Vector u(n + 1);
    u << *x, value;
    return u;
  };

  auto u = search_at(own);
  if (u && !interval.contains(own)) {
    u = carry_into(interval, Field(model, parameters, {&varied, 1}),
                   scales_at(model, parameters, varied, interval, u->head(n)), *u);
  }
  if (u && Hints{.positive = model.positive}.admits(u->head(n))) return u;

  const double near = std::clamp(own, range.low, range.high);
  const double far = near - range.low < range.high - near ? range.high : range.low;
  for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0}) {
    const double value = std::lerp(near, far, share);
    u = value != own ? search_at(value) : std::nullopt;
    if (!u) continue;
    warn(result,
         fmt::format(
             "no equilibrium at {0} = {1:.8g} leads into the range; one at {0} = {2:.8g} is used",
             range.parameter, own, value));
    return u;
  }
  result.equilibrium = {};
  report_no_equilibrium(options, result);
  return {};
}

}  // namespace hopfline::detail
