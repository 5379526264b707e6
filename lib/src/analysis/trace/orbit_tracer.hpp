#pragma once

#include "analysis/trace/equilibrium_tracer.hpp"

namespace hopfline::detail {

/// Traces the orbits born at the Hopf points that `equilibria` has found, then those that branch
/// off them, level by level. Then the same from each of the `entries` that is on no branch yet.
void trace_orbits(Diagram& diagram, const Field& field, EquilibriumTracer& equilibria,
                  const std::vector<Orbit>& entries = {});

/// A diagram without orbits must not suggest that there are none.
bool oscillates_without_orbits(const std::vector<BranchRecord>& branches);

}  // namespace hopfline::detail
