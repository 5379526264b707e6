#pragma once

#include "analysis/chart/plane.hpp"

namespace hopfline::detail {

/// Takes out of the request's domain the part where the equilibrium that continues `start`, which
/// is (x, p), has a negative lag, or an essential spectrum at or next to the axis, and says so.
/// True if there is such a part; if there is no other, the result is made partial.
bool narrow_to_admissible(ChartRequest& request, const Vector& start, ChartResult& result);

}  // namespace hopfline::detail
