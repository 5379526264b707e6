#pragma once

#include <optional>

#include "equilibria/characteristic.hpp"
#include "hopfline/diagram.hpp"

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
  ComplexVector p;  ///< pᵀΔ(iω) = 0 and pᵀΔ'(iω)q = 1, in those units.
  /// pᵀB(φ, φ), pᵀB(φ, φ̄) and pᵀB(φ̄, φ̄).
  Complex g20, g11, g02;
};

/// With pᵀΔ'(iω)q = 1, φ = q exp(iωθ), and B and C the second and third derivatives of f
/// [Kuznetsov 2004]:
///
///     h₂₀ = exp(2iωθ) Δ(2iω)⁻¹ B(φ, φ),    h₁₁ = Δ(0)⁻¹ B(φ, φ̄),
///     c₁  = ½ pᵀ [ C(φ, φ, φ̄) + B(φ̄, h₂₀) + 2 B(φ, h₁₁) ].
std::optional<HopfNormalForm> hopf_normal_form(const Field& field, const Equilibrium& equilibrium,
                                               double omega, const Vector& direction);

/// The same point as papers have it [Hassard 1981]: with `first_entry_one`, q₁ = 1 in place of
/// |q| = 1; and time in this unit. The unit multiplies the g's and c₁. It leaves ω and dλ alone,
/// which papers state before they scale time, so that μ₂ = -Re c₁ / Re dλ and T₂ = -(Im c₁ + μ₂ Im
/// dλ) / (ω·unit). What needs q₁ is NaN if that is zero.
HopfData renormalised(HopfData hopf, bool first_entry_one, double time_unit);

}  // namespace hopfline::detail
