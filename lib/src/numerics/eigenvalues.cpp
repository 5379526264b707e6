#include "numerics/eigenvalues.hpp"

#include <Spectra/GenEigsSolver.h>

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <stdexcept>

namespace hopfline::detail {
namespace {

// Empirical. The values are only starts for Newton's method.
constexpr Index kMostRestarts = 30;
constexpr double kRitzTolerance = 1e-5;

struct SpectraOperator {
  using Scalar = double;

  const Operator& apply;
  Index size;

  Index rows() const { return size; }
  Index cols() const { return size; }
  void perform_op(const double* input, double* output) const {
    Eigen::Map<Vector>(output, size) = apply(Eigen::Map<const Vector>(input, size));
  }
};

}  // namespace

EigenPairs dense_eigenvalues(const Matrix& matrix, bool with_vectors) {
  if (!matrix.allFinite()) return {};
  const Eigen::EigenSolver<Matrix> solver(matrix, with_vectors);
  if (solver.info() != Eigen::Success) return {};
  return {solver.eigenvalues(), with_vectors ? solver.eigenvectors() : Eigen::MatrixXcd()};
}

ComplexVector dominant_eigenvalues(const Operator& apply, Index size, Index count) {
  const Index subspace = 2 * count + 12;
  if (size <= 2 * subspace) {
    Matrix matrix(size, size);
    for (Index k = 0; k < size; ++k) matrix.col(k) = apply(Vector::Unit(size, k));
    ComplexVector values = dense_eigenvalues(matrix).values;
    std::sort(values.begin(), values.end(),
              [](Complex a, Complex b) { return std::abs(a) > std::abs(b); });
    return values.head(std::min(count, values.size()));
  }
  try {
    SpectraOperator product{apply, size};
    Spectra::GenEigsSolver<SpectraOperator> solver(product, count, subspace);
    solver.init();
    solver.compute(Spectra::SortRule::LargestMagn, kMostRestarts, kRitzTolerance);
    return solver.eigenvalues();
  } catch (const std::runtime_error&) {
    return {};  // Spectra throws when its inner QR iteration fails.
  }
}

}  // namespace hopfline::detail
