#pragma once

#include "analysis/equilibrium_tracer.hpp"

namespace hopfline::detail {

/// Traces the orbits born at the Hopf points that `equilibria` has found, then those that branch
/// off them, level by level.
void trace_orbits(Ledger& ledger, const Field& field, EquilibriumTracer& equilibria);

}  // namespace hopfline::detail
