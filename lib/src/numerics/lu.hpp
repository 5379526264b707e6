#pragma once

#include <memory>
#include <span>

#include "numerics/algebra.hpp"

namespace hopfline::detail {

/// A matrix entry; entries at one place add up.
template <typename Scalar>
struct Triplet {
  Index row;
  Index column;
  Scalar value;
};

/// An LU factorisation with equilibrated rows, dense for small matrices and sparse for large ones.
///
/// An exactly singular matrix is moved by a rounding error, so that a solve gives a very long
/// vector along the kernel, as inverse iteration wants.
template <typename Scalar>
class Lu {
 public:
  using Column = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;

  Lu();
  Lu(Lu&& other) noexcept;
  Lu& operator=(Lu&& other) noexcept;
  ~Lu();

  /// False if an entry is not finite.
  bool factor(Index size, std::span<const Triplet<Scalar>> entries);
  Column solve(const Column& right) const;
  /// With the plain transpose, not the conjugate one.
  Column solve_transposed(const Column& right) const;
  /// log det, its imaginary part known up to multiples of 2π.
  Complex log_determinant() const;

 private:
  struct Factors;
  std::unique_ptr<Factors> factors_;
};

extern template class Lu<double>;
extern template class Lu<Complex>;

/// The inverse of a small matrix; not finite if it is singular.
Matrix inverse_of(const Matrix& matrix);

}  // namespace hopfline::detail
