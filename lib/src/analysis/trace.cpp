#include "hopfline/trace.hpp"

#include "analysis/common.hpp"
#include "analysis/orbit_tracer.hpp"
#include "analysis/start.hpp"

namespace hopfline {
using namespace detail;

TraceResult trace(const Model& model, const TraceOptions& options, const Observer& observer) {
  const Definition& definition = model.definition();
  TraceResult result{{.model = model, .parameters = parameter_values(definition, options)},
                     options};
  check_doublings(options.doublings);
  const int varied = varied_parameter(options.vary, result);
  check_delays_in(definition, result.parameters, {&options.vary, 1});
  const Field field(definition, result.parameters, {&varied, 1});
  const auto start = find_start(result, options, options.vary);
  if (!start) return result;

  Ledger ledger(result, varied, observer);
  EquilibriumTracer equilibria(ledger, field,
                               scales_at(definition, result.parameters, varied, ledger.range(),
                                         start->head(field.states())));
  equilibria.trace_from(*start);
  if (options.orbits) trace_orbits(ledger, field, equilibria);
  ledger.publish();
  return result;
}

}  // namespace hopfline
