#pragma once

#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// Traces the orbits along the lines, and the curves through the period doublings, folds of cycles
/// and torus points on them. After the first `plain` lines, also the orbits that are born unstable.
void trace_orbit_curves(Plane& plane, std::deque<Line>& lines, std::size_t plain);

}  // namespace hopfline::detail
