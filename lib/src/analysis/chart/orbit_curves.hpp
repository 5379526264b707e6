#pragma once

#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// Traces the orbits along a line, and the curves through the period doublings, folds of cycles and
/// torus points on them. With `all`, also the orbits that are born unstable.
void trace_orbit_curves_across(Plane& plane, Line& line, bool all);

}  // namespace hopfline::detail
