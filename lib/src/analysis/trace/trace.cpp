#include "hopfline/trace.hpp"

#include "analysis/common.hpp"
#include "analysis/trace/orbit_tracer.hpp"
#include "analysis/trace/simulated_orbit.hpp"
#include "analysis/trace/start.hpp"
#include "hopfline/error.hpp"
#include "numerics/parallel.hpp"

namespace hopfline {

using namespace detail;

TraceResult trace(const Model& model, const TraceOptions& options, const Observer& observer) {
  const Definition& definition = model.definition();
  TraceResult result{{.model = model, .parameters = parameter_values(definition, options)},
                     options};
  check_doublings(options.doublings);
  thread_count(options.threads);
  if (options.from_simulation && !options.orbits)
    throw InputError("from-simulation: it cannot be combined with no-orbits");
  const int varied = varied_parameter(options.vary, result);
  check_delays_in(definition, result.parameters, {&options.vary, 1});
  const Field field(definition, result.parameters, {&varied, 1});
  const CommonResult at_own_values = result;
  const auto start = find_start(result, options, options.vary);
  if (!start && !options.from_simulation) return result;

  Ledger ledger(result, varied, observer);
  std::vector<Orbit> entries;
  if (options.from_simulation) entries = simulated_orbits(ledger, field, at_own_values, observer);
  const Vector typical = start ? Vector(start->head(field.states())) : Vector::Zero(field.states());
  EquilibriumTracer equilibria(
      ledger, field, scales_at(definition, result.parameters, varied, ledger.range(), typical));
  if (start) equilibria.trace_from(*start);
  if (options.orbits) trace_orbits(ledger, field, equilibria, entries);
  if (options.orbits && oscillates_without_orbits(ledger.branches)) {
    ledger.warn(
        "the equilibrium is unstable and oscillates throughout, but orbits born outside the range "
        "are not followed; to see them, widen it to take in their Hopf point, or add "
        "--from-simulation");
  }
  ledger.publish();
  return result;
}

}  // namespace hopfline
