#pragma once

#include "numerics/algebra.hpp"

namespace hopfline::detail {

/// The degree + 1 extrema of a Chebyshev polynomial, rising from 0 to 1.
Vector chebyshev_points(Index degree);

/// The zeros of the Legendre polynomial of this degree, rising, on [0, 1].
Vector gauss_points(Index count);

/// The Lagrange basis of distinct points.
class LagrangeBasis {
 public:
  explicit LagrangeBasis(Vector points);

  const Vector& points() const { return points_; }
  /// The values of all the basis polynomials at x, by the barycentric formula.
  Vector at(double x) const;
  /// The matrix that takes values at the points to derivatives at the points.
  Matrix differentiation() const;
  /// Its inverse for polynomials that vanish at the first point, which is left out on both sides.
  Matrix integration() const;
  /// 1 / Π_{k≠j} (x_j - x_k), up to a factor common to all j.
  const Vector& weights() const { return weights_; }

 private:
  Vector points_;
  Vector weights_;
};

}  // namespace hopfline::detail
