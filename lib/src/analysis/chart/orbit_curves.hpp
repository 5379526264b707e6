#pragma once

#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// Traces the orbits along the lines, and the curves through the period doublings, folds of cycles
/// and torus points on them, and says what is left out. The lines after the first `plain` pass
/// close to points of codimension two.
void trace_orbit_curves(Plane& plane, Survey& survey, std::size_t plain);

}  // namespace hopfline::detail
