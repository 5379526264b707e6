#include "hopfline/trace.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/common.hpp"
#include "analysis/orbit_tracer.hpp"
#include "equilibria/units.hpp"
#include "hopfline/error.hpp"

namespace hopfline {
namespace {

using namespace detail;

constexpr int kMostDoublings = 14;

/// Finds the equilibrium that the trace starts from, and the scales to trace it with.
class Starter {
 public:
  Starter(TraceResult& result, const Field& field, int varied)
      : result_(result),
        model_(result.model.definition()),
        field_(field),
        varied_(varied),
        range_{result.options.vary.low, result.options.vary.high},
        own_(result.parameters) {}

  /// The equilibrium at the model's own parameter values, carried into the range. Failing that, the
  /// first one that a search within the range finds.
  std::optional<Vector> find() {
    const double own = own_[varied_];
    auto u = search_at(own);
    if (u && !range_.contains(own)) u = carry_into(range_, field_, scales_at(*u), *u);
    if (u && Hints{.positive = model_.positive}.admits(u->head(field_.states()))) return u;

    const double near = std::clamp(own, range_.low, range_.high);
    const double far = near - range_.low < range_.high - near ? range_.high : range_.low;
    for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0}) {
      const double value = std::lerp(near, far, share);
      if (value == own || !(u = search_at(value))) continue;
      warn(result_, fmt::format("no equilibrium at {0} = {1:.8g} leads into the range; the trace "
                                "starts from one at {0} = {2:.8g}",
                                model_.parameters[varied_], own, value));
      return u;
    }
    result_.equilibrium = {};
    report_no_equilibrium(result_.options, result_);
    return {};
  }

  EquilibriumProblem::Scales scales_at(const Vector& u) const {
    // An odd place in the range: at its ends or its middle the parameter often switches a term off.
    const Vector x = u.head(field_.states());
    const Units units =
        natural_units(Field(model_, with(std::lerp(range_.low, range_.high, 0.382))), x);
    return {scale_floor(units, x), units, range_.width()};
  }

 private:
  std::vector<double> with(double value) const {
    std::vector<double> parameters = own_;
    parameters[varied_] = value;
    return parameters;
  }

  std::optional<Vector> search_at(double value) {
    const auto x = find_equilibrium(with(value), result_.options, result_);
    if (!x) return {};
    Vector u(x->size() + 1);
    u << *x, value;
    return u;
  }

  TraceResult& result_;
  const Definition& model_;
  const Field& field_;
  int varied_;
  Interval range_;
  std::vector<double> own_;
};

bool uses_parameter(const Definition& model, int index) {
  std::vector<NodeId> rates;
  for (const Located& rate : model.rates) rates.push_back(rate.expression);
  const std::vector<NodeId> nodes = model.graph.reachable(rates);
  return std::any_of(nodes.begin(), nodes.end(), [&](NodeId id) {
    return model.graph[id].op == Op::Parameter && model.graph[id].index == index;
  });
}

}  // namespace

TraceResult trace(const Model& model, const TraceOptions& options, const Observer& observer) {
  const Definition& definition = model.definition();
  TraceResult result{{.model = model, .parameters = parameter_values(definition, options)},
                     options};
  if (options.doublings < 1 || options.doublings > kMostDoublings) {
    throw InputError(fmt::format("doublings: it is {}, but must be between 1 and {}",
                                 options.doublings, kMostDoublings));
  }
  const int varied = varied_parameter(definition, options.vary, result.parameters);
  if (!uses_parameter(definition, varied)) {
    warn(result,
         fmt::format("{} is varied, but no equation uses it", quote(options.vary.parameter)));
  }
  const Field field(definition, result.parameters, {&varied, 1});
  Starter starter(result, field, varied);
  const auto start = starter.find();
  if (!start) return result;

  Ledger ledger(result, varied, observer);
  EquilibriumTracer equilibria(ledger, field, starter.scales_at(*start));
  equilibria.trace_from(*start);
  if (options.orbits) trace_orbits(ledger, field, equilibria);
  ledger.publish();
  return result;
}

}  // namespace hopfline
