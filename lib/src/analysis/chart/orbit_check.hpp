#pragma once

#include "analysis/chart/line.hpp"
#include "analysis/chart/omissions.hpp"
#include "analysis/chart/orbit_path.hpp"

// The check that the curves of orbits are complete.

namespace hopfline::detail {

/// Whether a special point of orbits on a line lies on one of the plane's curves.
bool is_on_a_curve(const Plane& plane, const Line& line, const SpecialPoint& point,
                   double slack = kOnOrbitPath);

/// Every special point of orbits must lie on a curve.
void check_point(const Plane& plane, const Line& line, const SpecialPoint& point,
                 Omissions& omissions);

/// Every stable orbit must have been followed to its end, and may lose its stability only at a
/// special point.
void check_branches(const Line& line, Omissions& omissions);

}  // namespace hopfline::detail
