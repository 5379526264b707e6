#pragma once

#include <map>

#include "equilibria/characteristic.hpp"

namespace hopfline::detail {

/// A sum of P(λ) exp(-λ·delay): for each delay, the coefficients of 1, λ, λ², ...
using QuasiPolynomial = std::map<double, Vector>;

/// det Δ(λ) by Laplace's expansion, at a cost of 2ⁿ. Terms that cancel are left out.
QuasiPolynomial expand_determinant(const Characteristic& matrix);

}  // namespace hopfline::detail
