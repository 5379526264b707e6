#pragma once

#include "analysis/chart/omissions.hpp"
#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// Where two lines of the grid cross, they must have the same stable orbits. One that a line lacks,
/// as it has no Hopf point to start it from, is taken over from the other and traced.
void share_stable_orbits(Plane& plane, Survey& survey, Omissions& omissions);

}  // namespace hopfline::detail
