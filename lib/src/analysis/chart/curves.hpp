#pragma once

#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// Traces the Hopf curve through or near an equilibrium with the root iω, unless it is known.
/// `heading` is any direction that the curve is not orthogonal to.
void trace_hopf_curve(Plane& plane, const Vector& x, BoxPoint location, double omega,
                      BoxPoint heading);

/// Traces the curves through the special points on the lines from the `first` on. Where roots
/// coincide on a line only, it adds lines that pass the place at a distance.
void trace_curves_across(Plane& plane, Survey& survey, std::size_t first);

}  // namespace hopfline::detail
