#pragma once

#include <optional>
#include <vector>

#include "equilibria/root_bounds.hpp"

namespace hopfline::detail {

/// The number of roots with Re λ > line, with multiplicity, by the argument principle. It uses
/// det Δ alone, and so is independent of any discretisation. Nothing if a root lies on the line.
/// `passed`, if given, gets the places where the contour came nearest to a root, the nearest first.
std::optional<int> count_roots(const Characteristic& matrix, const RootBounds& bounds, double line,
                               std::vector<Complex>* passed = nullptr);

/// The order of the zero of det Δ at a root, from its growth between `distance` and twice that.
int multiplicity_of(const Characteristic& matrix, Complex root, double distance);

}  // namespace hopfline::detail
