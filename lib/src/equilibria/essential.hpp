// A neutral equation has Δ(λ) = λ(I - C(λ)) - A(λ), with C(λ) = Σ C_k exp(-λτ_k). At high frequency
// its roots approach the zeros of det(I - C): the essential spectrum [Michiels 2014].

#pragma once

#include <optional>

#include "equilibria/characteristic.hpp"
#include "numerics/interval.hpp"

namespace hopfline::detail {

/// Encloses the greatest real part of that spectrum, for delays as near to the given ones as one
/// likes; -∞ if there is none. The ends differ only for a system with several neutral delays.
Interval essential_abscissa(const Characteristic& matrix);

/// A bound on |(I - C(λ))⁻¹| v, for v ≥ 0 and Re λ ≥ line. Nothing if none is known.
std::optional<Vector> neutral_gain(const Characteristic& matrix, double line, Vector v);

}  // namespace hopfline::detail
