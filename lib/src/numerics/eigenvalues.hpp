#pragma once

#include <functional>

#include "numerics/algebra.hpp"

namespace hopfline::detail {

/// A real linear operator, known only by its action.
using Operator = std::function<Vector(const Vector&)>;

struct EigenPairs {
  ComplexVector values;      ///< Empty if the iteration failed.
  Eigen::MatrixXcd vectors;  ///< Unit columns, if they were asked for.
};

/// All eigenvalues of a dense matrix, by the QR algorithm.
EigenPairs dense_eigenvalues(const Matrix& matrix, bool with_vectors = false);

/// Up to `count` eigenvalues of largest modulus, largest first: by Spectra's restarted Arnoldi
/// iteration, or densely if the operator is small. A multiple eigenvalue may appear only once.
ComplexVector dominant_eigenvalues(const Operator& apply, Index size, Index count);

}  // namespace hopfline::detail
