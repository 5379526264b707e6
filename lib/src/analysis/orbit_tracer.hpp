#pragma once

#include "analysis/equilibrium_tracer.hpp"

namespace hopfline::detail {

/// Traces the orbits born at the Hopf points that `equilibria` has found, then those that branch
/// off them, level by level. Then the same from each of the `entries` that is on no branch yet.
void trace_orbits(Ledger& ledger, const Field& field, EquilibriumTracer& equilibria,
                  const std::vector<Orbit>& entries = {});

}  // namespace hopfline::detail
