#pragma once

#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// Adds the curves of homoclinic orbits that leave the plane's Bogdanov-Takens points, and those
/// through the homoclinic points of the survey's lines. It warns of any that it cannot start.
void trace_homoclinic_curves(Plane& plane, const Survey& survey);

}  // namespace hopfline::detail
