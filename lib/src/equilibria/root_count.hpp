#pragma once

#include <optional>

#include "equilibria/root_bounds.hpp"

namespace hopfline::detail {

/// The number of roots with Re λ > line, with multiplicity, by the argument principle. It uses
/// det Δ alone, and so is independent of any discretisation. Nothing if a root lies on the line.
std::optional<int> count_roots(const Characteristic& matrix, const RootBounds& bounds, double line);

/// The order of the zero of det Δ at a root, from its growth between `distance` and twice that.
int multiplicity_of(const Characteristic& matrix, Complex root, double distance);

}  // namespace hopfline::detail
