#pragma once

#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// Looks for closed curves between the lines. Wherever a root comes nearest to the axis along this
/// line, it is followed through the plane in the direction that brings it nearer still. If it gets
/// there, its curve is traced, or for a real root the survey is extended to that place.
void seek_islands(Plane& plane, Survey& survey, const Line& line);

/// The same for a forced model. Where a multiplier comes near the unit circle along a line of the
/// grid, and turns back, a line is added across it.
void seek_islands_of_responses(const Plane& plane, Survey& survey);

}  // namespace hopfline::detail
