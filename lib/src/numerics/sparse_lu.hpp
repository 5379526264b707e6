#pragma once

#include <memory>
#include <span>

#include "numerics/lu.hpp"

namespace hopfline::detail {

/// The adapter for KLU. A model's matrices are very sparse and come with the same few patterns
/// again and again, so each thread keeps the analyses of the last patterns that it saw.
template <typename Scalar>
class SparseLu {
 public:
  /// Factors diag(row_scale)·A + nudge·I. False if a pivot is exactly zero.
  bool factor(const Vector& row_scale, std::span<const Triplet<Scalar>> entries, double nudge);
  /// In place.
  void solve(Scalar* right, bool transposed) const;

  /// The determinant is the product of these.
  std::span<const Scalar> pivots() const;
  double parity() const;

 private:
  struct Numeric;
  std::shared_ptr<Numeric> numeric_;
};

}  // namespace hopfline::detail
