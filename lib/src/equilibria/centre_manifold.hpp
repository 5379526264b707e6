// The normal form on a centre manifold, degree by degree.
//
// Let x(t) = x* + X(w(t)) with w' = Jw + G(w), and let L be the derivative along that flow, as an
// operator on polynomials. A delayed state is exp(-τL)X, so the equations read
//
//     L X = f(x* + X, x* + exp(-τ₁L) X, ...).
//
// The coefficient of w^α is Δ(α·λ) X_α = terms that are known, or linear in G. Where α·λ is a root,
// G must make that solvable. Since G is resonant, L is a diagonal part plus a nilpotent one that
// commutes with it, and the exponential is a finite sum.

#pragma once

#include <optional>

#include "equilibria/characteristic.hpp"
#include "expression/jet.hpp"

namespace hopfline::detail {

/// A term of G: this monomial in the equation of this variable.
struct ResonantTerm {
  int variable;
  Powers powers;
};

struct CentreManifold {
  /// One a variable. The conjugate of a root follows it. Two zeros form a Jordan block, w₀' = w₁.
  std::vector<Complex> roots;
  /// Every resonant term up to the last, or for a Jordan block one for each resonant monomial.
  std::vector<ResonantTerm> terms;
};

/// The coefficients of the terms, for eigenvectors of unit length in the model's units, a real one
/// with a positive first entry. Nothing if they are not finite.
std::optional<ComplexVector> normal_form_terms(const Field& field, const Equilibrium& equilibrium,
                                               const CentreManifold& manifold);

/// Unit vectors with Δ(λ)q = 0 and pᵀΔ(λ) = 0, also at a defective root.
struct NullVectors {
  ComplexVector p, q;
};
NullVectors null_vectors(const Lu<Complex>& singular, Index size);

}  // namespace hopfline::detail
