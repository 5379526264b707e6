#pragma once

#include "analysis/trace/rough_trace.hpp"

namespace hopfline::detail {

/// Simulates across the range. Each stable equilibrium or orbit that no branch explains is traced,
/// and the result gets the attractors that are left.
void check_by_simulation(Tracers& tracers, const Surroundings& around, TraceResult& result);

}  // namespace hopfline::detail
