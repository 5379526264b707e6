#pragma once

#include "equilibria/characteristic.hpp"

namespace hopfline::detail {

/// Where characteristic roots can lie. A root λ is an eigenvalue of Σ A_k exp(-λτ_k), whose entries
/// are bounded in any half-plane Re λ ≥ r.
class RootBounds {
 public:
  explicit RootBounds(const Characteristic& matrix);

  /// No root has a greater real part.
  double right() const;
  /// Roots with Re λ ≥ line have |Im λ| at most this.
  double height(double line) const;
  /// The largest row sum of the matrices, a bound on |λ| in the right half-plane.
  double radius() const;

 private:
  double bound(const Coupling& coupling, double line, double height = 0) const;
  double neutral_radius(double line) const;
  bool on_diagonal(const Coupling& coupling) const;
  Vector disc_radii(double line) const;
  bool excludes(double line, double height) const;

  const Characteristic& matrix_;
  bool neutral_;
  Vector centres_;  ///< The diagonal of the part without delay.
  Vector skew_;     ///< The row sums of that part's skew-symmetric part.
};

}  // namespace hopfline::detail
