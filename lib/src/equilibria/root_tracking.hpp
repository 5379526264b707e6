#pragma once

#include "continuation/spectrum.hpp"
#include "equilibria/characteristic.hpp"

// Roots along a branch. The matrices here are reduced, and carry their slopes by arclength.

namespace hopfline::detail {

/// The roots near the imaginary axis, starting from those found `distance` back along the branch.
Spectrum tracked_roots(const Characteristic& matrix, const Spectrum& behind, double distance);

/// A root that is not watched must not get to the axis and back in one step. Within this step no
/// term of Δ changes much there, either in size or in phase.
double longest_safe_step(const Characteristic& matrix);

}  // namespace hopfline::detail
