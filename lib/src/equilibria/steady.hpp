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

/// Sets to zero the components that are zero but for rounding, so that an extinct species is
/// exactly extinct and its fractional powers are defined.
inline Vector without_dust(const Vector& x, const Vector& size, double threshold = 1e-14) {
  return (x.array().abs() < threshold * size.array()).select(0, x);
}

/// A damped Newton iteration for an equilibrium of a field without free parameters. `size` gives
/// the natural sizes of the states. It also converges onto a continuum of equilibria.
std::optional<Vector> solve_steady(const Field& field, Vector x, const Vector& size);

}  // namespace hopfline::detail
