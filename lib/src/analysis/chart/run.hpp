#pragma once

#include "analysis/chart/plane.hpp"

namespace hopfline::detail {

/// Fills in a result's equilibrium, curves, points, regions and warnings. Throws InputError if a
/// delay is negative.
void run_chart(const ChartRequest& request, const Observer& observer, ChartResult& result);

}  // namespace hopfline::detail
