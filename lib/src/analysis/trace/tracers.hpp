#pragma once

#include "analysis/trace/angles.hpp"
#include "analysis/trace/orbit_tracer.hpp"
#include "analysis/trace/start.hpp"

namespace hopfline::detail {

/// A diagram with what makes it grow.
struct Tracers {
  /// The request has its coordinates. `state` sets the scales.
  Tracers(const TraceRequest& request, const Observer& observer, const Vector& state)
      : diagram(request, observer),
        typical(state),
        field(request.coordinates->plain()),
        scales(scales_at(request.common, request.axis, typical)),
        angles(field, typical),
        equilibria(diagram, field, scales),
        orbits(diagram, field, equilibria) {}

  /// Traces the branch through an equilibrium, or through its copy, unless that is known.
  void add_equilibrium(const Vector& x, double parameter) {
    const Vector u = joined(x - angles.turns(x), parameter);
    if (!diagram.must_stop() && !equilibria.covers(u)) equilibria.trace_from(u);
  }

  Diagram diagram;
  const Vector typical;
  const Field& field;
  const EquilibriumProblem::Scales scales;
  const Angles angles;
  EquilibriumTracer equilibria;
  OrbitTracer orbits;
};

}  // namespace hopfline::detail
