#pragma once

#include <vector>

#include "analysis/trace/diagram.hpp"

namespace hopfline::detail {

/// Finds out why the period grows without bound at the end of a branch, which has these samples
/// and this last orbit. A homoclinic orbit is listed and returned; anything else is named in a
/// warning. `plain` is the field in the user's variables.
PointId explain_unbounded_period(Diagram& diagram, const Field& plain, std::size_t branch,
                                 const std::vector<Sample>& samples, const Orbit& last);

}  // namespace hopfline::detail
