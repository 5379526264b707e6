#pragma once

#include "model/algebra.hpp"

namespace hopfline::detail {

/// Square matrices whose order is a multiple of this are handled in fixed-size pieces.
constexpr int kStrip = 8;

/// Inverts such a matrix in place. At the orders of small models this Gauss-Jordan elimination,
/// with partial pivoting, and the product below are several times faster than Eigen's LU solves.
void invert_block(Eigen::Ref<Matrix> block);

/// result = block · x.
inline void multiply_block(const double* block, const Vector& x, Vector& result) {
  using Strip = Eigen::Matrix<double, kStrip, 1>;
  const Index size = x.size();
  for (Index row = 0; row < size; row += kStrip) {
    Strip sum = Strip::Zero();
    for (Index k = 0; k < size; ++k) sum += x[k] * Eigen::Map<const Strip>(block + k * size + row);
    result.segment<kStrip>(row) = sum;
  }
}

}  // namespace hopfline::detail
