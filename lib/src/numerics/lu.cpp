#include "numerics/lu.hpp"

#include <Eigen/LU>

#include <cmath>
#include <optional>

#include "numerics/sparse_lu.hpp"

namespace hopfline::detail {

/// Measured: the sparse factorisation wins from this order on, unless the matrix is rather full.
constexpr Index kLargestDense = 12;

/// Products and quotients of numbers within this factor of 1 stay in the range of a double.
constexpr double kSafeSize = 1e100;
constexpr double kLeastRowSum = 1e-300;  ///< Whose reciprocal is finite.

template <typename Scalar>
struct Lu<Scalar>::Factors {
  using Dense = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;

  Vector row_scale;
  Dense matrix;
  Eigen::PartialPivLU<Dense> dense;
  std::optional<SparseLu<Scalar>> sparse;

  bool factor(std::span<const Triplet<Scalar>> entries, double nudge) {
    const Index size = row_scale.size();
    if (size <= kLargestDense ||
        (size <= 4 * kLargestDense && 3 * std::ssize(entries) > size * size)) {
      sparse.reset();
      matrix.setZero(size, size);
      for (const auto& entry : entries) {
        matrix(entry.row, entry.column) += entry.value * row_scale[entry.row];
      }
      matrix.diagonal().array() += nudge;
      dense.compute(matrix);
      return (dense.matrixLU().diagonal().array() != Scalar(0)).all();
    }
    if (!sparse) sparse.emplace();
    return sparse->factor(row_scale, entries, nudge);
  }
};

template <typename Scalar>
Lu<Scalar>::Lu() : factors_(std::make_unique<Factors>()) {}
template <typename Scalar>
Lu<Scalar>::Lu(Lu&& other) noexcept = default;
template <typename Scalar>
Lu<Scalar>& Lu<Scalar>::operator=(Lu&& other) noexcept = default;
template <typename Scalar>
Lu<Scalar>::~Lu() = default;

template <typename Scalar>
bool Lu<Scalar>::factor(Index size, std::span<const Triplet<Scalar>> entries) {
  Vector& scale = factors_->row_scale;
  scale.setZero(size);
  for (const auto& entry : entries) {
    scale[entry.row] += std::abs(std::real(entry.value)) + std::abs(std::imag(entry.value));
  }
  if (!scale.allFinite()) return false;
  for (double& sum : scale) sum = sum > kLeastRowSum ? 1 / sum : 1;
  return factors_->factor(entries, 0) || factors_->factor(entries, 2 * kEpsilon) ||
         factors_->factor(entries, -64 * kEpsilon);
}

template <typename Scalar>
typename Lu<Scalar>::Column Lu<Scalar>::solve(const Column& right) const {
  Column scaled = right.cwiseProduct(factors_->row_scale);
  if (!factors_->sparse) return factors_->dense.solve(scaled);
  factors_->sparse->solve(scaled.data(), false);
  return scaled;
}

template <typename Scalar>
typename Lu<Scalar>::Column Lu<Scalar>::solve_transposed(const Column& right) const {
  Column solution = factors_->sparse ? right : Column(factors_->dense.transpose().solve(right));
  if (factors_->sparse) factors_->sparse->solve(solution.data(), true);
  return solution.cwiseProduct(factors_->row_scale);
}

template <typename Scalar>
Complex Lu<Scalar>::log_determinant() const {
  Complex product = 1;
  double logarithm = 0;  // Of what was taken out of the product to keep it in range.
  const auto multiply = [&](Complex factor) {
    product *= factor;
    const double size = std::abs(product.real()) + std::abs(product.imag());
    if (size < 1 / kSafeSize || size > kSafeSize) {
      logarithm += std::log(size);
      product /= size;
    }
  };
  if (factors_->sparse) {
    multiply(factors_->sparse->parity());
    for (const Scalar& pivot : factors_->sparse->pivots()) multiply(pivot);
  } else {
    multiply(static_cast<double>(factors_->dense.permutationP().determinant()));
    for (const Scalar& pivot : factors_->dense.matrixLU().diagonal()) multiply(pivot);
  }
  for (const double scale : factors_->row_scale) multiply(1 / scale);
  return {logarithm + std::log(std::norm(product)) / 2, std::arg(product)};
}

template class Lu<double>;
template class Lu<Complex>;

Matrix inverse_of(const Matrix& matrix) {
  const Index size = matrix.rows();
  std::vector<Triplet<double>> entries;
  entries.reserve(matrix.size());
  for (Index k = 0; k < matrix.size(); ++k)
    entries.push_back({k % size, k / size, matrix(k % size, k / size)});
  Matrix inverse = Matrix::Constant(size, size, kNaN);
  Lu<double> lu;
  if (!lu.factor(size, entries)) return inverse;
  for (Index j = 0; j < size; ++j) inverse.col(j) = lu.solve(Vector::Unit(size, j));
  return inverse;
}

}  // namespace hopfline::detail
