#pragma once

#include <optional>

#include "equilibria/characteristic.hpp"

namespace hopfline::detail {

/// On the centre manifold of a Hopf point, x = x* + zq + conj(zq) + ..., where z' = λz + c₁z|z|².
struct HopfNormalForm {
  double omega = 0;
  Complex slope;    ///< dλ/ds along the direction given.
  ComplexVector q;  ///< Δ(iω) q = 0 and |q| = 1, in the model's own units.
  Complex c1;
  double c1_noise = 0;  ///< A real part of c₁ smaller than this has no reliable sign.
  /// The |z| at which the nonlinear terms rival the linear ones; infinite for a linear model.
  double reach = 0;
};

/// With pᵀΔ'(iω)q = 1, φ = q exp(iωθ), and B and C the second and third derivatives of f
/// [Kuznetsov 2004]:
///
///     h₂₀ = exp(2iωθ) Δ(2iω)⁻¹ B(φ, φ),    h₁₁ = Δ(0)⁻¹ B(φ, φ̄),
///     c₁  = ½ pᵀ [ C(φ, φ, φ̄) + B(φ̄, h₂₀) + 2 B(φ, h₁₁) ].
std::optional<HopfNormalForm> hopf_normal_form(const Field& field, const Equilibrium& equilibrium,
                                               double omega, const Vector& direction);

}  // namespace hopfline::detail
