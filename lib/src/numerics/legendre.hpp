// Piecewise Legendre series of functions on an interval, their Laplace transforms, and Gauss rules
// for which they are the weight.

#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "numerics/algebra.hpp"
#include "numerics/interval.hpp"

namespace hopfline::detail {

constexpr int kLegendreTerms = 16;

/// Several functions on one cell.
struct LegendreCell {
  Interval span;
  Matrix coefficients;  ///< One column a function.
  double mass;          ///< ∫|f| of the first function,
  double variation;     ///< and ∫|f'|, with the jump from the cell before.
};

struct LegendreSeries {
  std::vector<LegendreCell> cells;  ///< In order.
  /// An estimate of the error of the first function's integral, over ∫|f|; NaN if it is not finite.
  double error = 0;
};

/// Gives the functions at some points, one row each.
using Sampler = std::function<Matrix(const Vector&)>;

/// Starts from equal cells on [0, length], and halves them until every integral is good to
/// rounding. That also copes with jumps, kinks and integrable singularities.
LegendreSeries legendre_series(const Sampler& functions, double length, int cells);

/// exp(-z)·½∫ P_j(x) exp(zx) dx over [-1, 1], for Re z ≥ 0: scaled spherical Bessel functions.
std::array<Complex, kLegendreTerms> legendre_transforms(Complex z);

struct WeightedRule {
  Vector nodes;
  Matrix weights;  ///< One column a function.
};

/// The Gauss rule on this part of the series for the weight |f|, or an even one if f changes sign,
/// with the weights that integrate each function times a polynomial.
WeightedRule gauss_rule(std::span<const LegendreCell> cells, Interval part, int nodes);

}  // namespace hopfline::detail
