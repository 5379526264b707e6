#pragma once

#include <optional>

#include "equilibria/characteristic.hpp"

namespace hopfline::detail {

struct Root {
  Complex value;
  double error = 0;      ///< Estimated from the last correction and the condition of the root.
  Complex slope = kNaN;  ///< Along the branch; NaN at a defective root, which has none.
  int multiplicity = 1;
};

/// A root with its null vectors: Δ q = 0 and pᵀΔ = 0, with |q| = 1 and pᵀΔ'q = 1.
struct RootWithVectors {
  Root root;
  ComplexVector p;
  ComplexVector q;
};

/// Newton's method on Δ(λ) q = 0, in its two-sided form λ ← λ - pᵀΔq / pᵀΔ'q with inverse iteration
/// for p and q. It keeps its speed at the multiple roots of symmetric models. A real guess stays
/// real.
std::optional<RootWithVectors> polish_root(const Characteristic& matrix, Complex guess);

}  // namespace hopfline::detail
