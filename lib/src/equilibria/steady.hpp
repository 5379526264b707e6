#pragma once

#include <optional>
#include <vector>

#include "model/field.hpp"
#include "numerics/lu.hpp"

namespace hopfline::detail {

/// g(x, p) = f(x, ..., x, p) and its Jacobian, whose columns are the states, then the parameters.
/// Entries for one state at different delays are kept apart.
struct SteadyLinearization {
  Vector residual;
  std::vector<Triplet<double>> jacobian;
};

SteadyLinearization linearize_steady(const Field& field, const Vector& x, const Vector& p);

/// That Jacobian, factored for the states, which have the sizes `scale`.
class SteadySystem {
 public:
  SteadySystem(const Field& field, const Vector& x, const Vector& p, const Vector& scale);

  Vector newton_step() const { return against(residual_); }
  /// dx/dp_k along the equilibria.
  Vector motion(Index k) const { return against(by_parameters_.col(k)); }

  /// The change of the states that offsets this change of the rates.
  Vector against(const Vector& right) const;

 private:
  Vector scale_, residual_;
  Matrix by_parameters_;
  Lu<double> lu_;
  bool finite_ = false;
};

/// Solves [jacobian; row] v = [right; corner], where the unknowns have the sizes given.
std::optional<Vector> solve_bordered(std::vector<Triplet<double>> jacobian, const Vector& size,
                                     const Vector& right, const Vector& row, double corner);

/// Sets to zero the components that are zero but for rounding, so that an extinct species is
/// exactly extinct and its fractional powers are defined.
inline Vector without_dust(const Vector& x, const Vector& size, double threshold = 1e-14) {
  return (x.array().abs() < threshold * size.array()).select(0, x);
}

/// A damped Newton iteration for an equilibrium of a field without free parameters. `size` gives
/// the natural sizes of the states. It also converges onto a continuum of equilibria.
std::optional<Vector> solve_steady(const Field& field, Vector x, const Vector& size);

}  // namespace hopfline::detail
