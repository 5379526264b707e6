#include "numerics/polynomial.hpp"

#include <Eigen/LU>
#include <boost/math/special_functions/legendre.hpp>
#include <utility>

namespace hopfline::detail {

Vector chebyshev_points(Index degree) {
  return Vector::LinSpaced(degree + 1, 0, kPi / 2).array().sin().square();
}

Vector gauss_points(Index count) {
  // Boost gives the non-negative zeros only.
  const auto half = boost::math::legendre_p_zeros<double>(static_cast<int>(count));
  Vector points(count);
  for (Index k = 0; k < std::ssize(half); ++k) {
    points[count / 2 + k] = (1 + half[k]) / 2;
    points[(count - 1) / 2 - k] = (1 - half[k]) / 2;
  }
  return points;
}

LagrangeBasis::LagrangeBasis(Vector points)
    : points_(std::move(points)), weights_(Vector::Ones(points_.size())) {
  // Differences in units of a quarter of the interval keep long products within range.
  const double unit = (points_.maxCoeff() - points_.minCoeff()) / 4;
  for (Index j = 0; j < points_.size(); ++j) {
    for (Index k = 0; k < points_.size(); ++k) {
      if (k != j) weights_[j] *= unit / (points_[j] - points_[k]);
    }
  }
}

Vector LagrangeBasis::at(double x) const {
  for (Index j = 0; j < points_.size(); ++j) {
    if (x == points_[j]) return Vector::Unit(points_.size(), j);
  }
  const Vector terms = weights_.array() / (x - points_.array());
  return terms / terms.sum();
}

Matrix LagrangeBasis::differentiation() const {
  const Index size = points_.size();
  Matrix matrix = Matrix::Zero(size, size);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j) {
      if (j != i) matrix(i, j) = weights_[j] / weights_[i] / (points_[i] - points_[j]);
    }
    matrix(i, i) = -matrix.row(i).sum();
  }
  return matrix;
}

Matrix LagrangeBasis::integration() const {
  const Index degree = points_.size() - 1;
  return Matrix(differentiation().bottomRightCorner(degree, degree)).inverse();
}

}  // namespace hopfline::detail
