#pragma once

#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// Traces the orbits along the lines, and the curves through the period doublings, folds of cycles
/// and torus points on them, and says what is left out. The lines after the first `plain` pass
/// close to points of codimension two.
void trace_orbit_curves(Plane& plane, Survey& survey, std::size_t plain);

/// For a forced model: traces the curves through the special points on the lines from the `first`
/// on.
void trace_response_curves(Plane& plane, const Survey& survey, std::size_t first);
/// Adds those of the doubled responses, if orbits are asked for, and says what is left out.
void finish_response_curves(Plane& plane, Survey& survey);

}  // namespace hopfline::detail
