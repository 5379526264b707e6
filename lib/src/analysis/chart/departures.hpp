// The curves of orbits that leave points of codimension two: folds of cycles from a generalised
// Hopf point, and torus curves from double Hopf and zero-Hopf points.

#pragma once

#include "analysis/chart/omissions.hpp"
#include "analysis/chart/plane.hpp"

namespace hopfline::detail {

void trace_departures(Plane& plane);

/// Once the plane's curves are merged, makes each end at its point, and notes any that is missing.
void attach_departures(Plane& plane, Omissions& omissions);

}  // namespace hopfline::detail
