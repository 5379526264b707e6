#pragma once

#include "analysis/trace/diagram.hpp"

namespace hopfline::detail {

/// Fills in a result's equilibrium, diagram and warnings. Throws InputError if a delay is negative.
void run_trace(TraceRequest request, const Observer& observer, TraceResult& result);

}  // namespace hopfline::detail
