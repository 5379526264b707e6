#include "hopfline/trace.hpp"

#include "analysis/delays.hpp"
#include "analysis/trace/orbit_tracer.hpp"
#include "analysis/trace/run.hpp"
#include "analysis/trace/simulated_orbit.hpp"
#include "analysis/trace/start.hpp"
#include "hopfline/error.hpp"
#include "numerics/parallel.hpp"

namespace hopfline {

void detail::run_trace(const TraceRequest& request, const Observer& observer, TraceResult& result) {
  const auto& [common, axis] = std::tie(request.common, request.axis);
  check_delays(common, {&axis, 1});
  const Field field(common.model(), common.parameters(), {&axis.index, 1});
  const auto start = find_start(common, axis, result);
  if (!start && !request.from_simulation) return;

  Diagram diagram(request, observer);
  std::vector<Orbit> entries;
  if (request.from_simulation) entries = simulated_orbits(diagram, field);
  const Vector typical = start ? Vector(start->head(field.states())) : Vector::Zero(field.states());
  EquilibriumTracer equilibria(diagram, field, scales_at(common, axis, typical));
  if (start) equilibria.trace_from(*start);
  if (request.orbits) trace_orbits(diagram, field, equilibria, entries);
  if (request.orbits && oscillates_without_orbits(diagram.branches)) {
    warn(diagram.notes,
         "the equilibrium is unstable and oscillates throughout, but orbits born outside the range "
         "are not followed; to see them, widen it to take in their Hopf point, or add "
         "--from-simulation");
  }
  diagram.publish(result);
}

TraceResult trace(const Model& model, const TraceOptions& options, const Observer& observer) {
  TraceResult result{{.model = model}, options};
  const detail::Request common(result.options, result);
  detail::check_doublings(options.doublings);
  if (options.from_simulation && !options.orbits)
    throw InputError("from-simulation: it cannot be combined with no-orbits");
  detail::run_trace(
      {common, common.axis(result.options.vary, result), options.orbits, options.doublings,
       options.all, options.from_simulation, detail::thread_count(options.threads)},
      observer, result);
  return result;
}

}  // namespace hopfline
