#include "hopfline/trace.hpp"

#include "analysis/delays.hpp"

#include "analysis/trace/run.hpp"
#include "analysis/trace/simulated_orbit.hpp"
#include "analysis/trace/simulations.hpp"
#include "hopfline/error.hpp"
#include "numerics/parallel.hpp"

namespace hopfline {

void detail::run_trace(TraceRequest request, const Observer& observer, TraceResult& result) {
  const Request& common = request.common;
  check_delays(common, {&request.axis, 1});
  const Coordinates coordinates(common.model(), common.parameters(), request.axis.index);
  request.coordinates = &coordinates;
  const auto start = find_start(common, request.axis, result);
  if (!start && !request.from_simulation && !request.simulation) return;

  const Index n = coordinates.plain().states();
  Tracers tracers(request, observer, start ? Vector(start->head(n)) : Vector::Zero(n));
  Diagram& diagram = tracers.diagram;
  if (start) tracers.equilibria.trace_from(*start);
  if (request.orbits) tracers.orbits.switch_everywhere();
  if (request.from_simulation) {
    for (const Orbit& orbit : simulated_orbits(diagram)) tracers.orbits.add(orbit);
  }
  if (request.simulation) {
    diagram.first_disconnected = static_cast<PointId>(diagram.points.size());
    check_by_simulation(tracers, add_from_rough_trace(tracers, start), result);
  } else if (request.orbits && oscillates_without_orbits(diagram.branches)) {
    warn(
        diagram.notes,
        "the equilibrium is unstable and oscillates throughout, but without simulation orbits born "
        "outside the range are not followed");
  }
  if (request.orbits) tracers.orbits.report_not_followed();
  diagram.publish(result);
}

TraceResult trace(const Model& model, const TraceOptions& options, const Observer& observer) {
  TraceResult result{{.model = model}, options};
  const detail::Request common(result.options, result);
  detail::check_doublings(options.doublings);
  if (options.from_simulation && !options.orbits)
    throw InputError("from-simulation: it cannot be combined with no-orbits");
  detail::run_trace({common, common.axis(result.options.vary, result), options.orbits,
                     options.doublings, options.all, options.from_simulation,
                     detail::thread_count(options.threads), options.simulation && options.orbits},
                    observer, result);
  return result;
}

}  // namespace hopfline
