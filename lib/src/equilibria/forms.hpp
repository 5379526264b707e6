#pragma once

#include "equilibria/characteristic.hpp"

namespace hopfline::detail {

/// The derivatives of f at an equilibrium, as complex multilinear forms. Their arguments are inputs
/// of the field; their results, like the vectors p and q, are in the scaled states of Δ.
class Forms {
 public:
  /// `frequency` is the highest in a product of arguments, which an integral has to resolve. The
  /// gradient needs none.
  Forms(const Field& field, const Equilibrium& equilibrium, double frequency = 0);

  /// The input that the function v exp(λθ) gives.
  ComplexVector mode(Complex lambda, const ComplexVector& v) const;
  /// B(u, v).
  ComplexVector second(const ComplexVector& u, const ComplexVector& v) const;
  /// C(u, u, v).
  ComplexVector third(const ComplexVector& u, const ComplexVector& v) const;
  /// The gradient of -pᵀΔ(λ)q by the states and then the free parameters, with λ, p and q held. If
  /// they are a root and its null vectors with pᵀΔ'q = 1, this is the gradient of the root.
  ComplexVector gradient(Complex lambda, const ComplexVector& p, const ComplexVector& q) const;

 private:
  /// The derivative of the Jacobian's entries along u.
  template <int Order>
  ComplexVector entries_along(const ComplexVector& u) const;
  ComplexVector contract(const ComplexVector& entries, const ComplexVector& v) const;

  const Field& field_;
  Vector scale_;
  Vector parameters_;
  Vector input_;
  std::vector<Delay> delays_;
};

/// Adds the motion of the equilibrium to such a gradient: the total derivatives by the parameters.
ComplexVector total_derivatives(const Field& field, const Equilibrium& equilibrium,
                                const ComplexVector& gradient);

}  // namespace hopfline::detail
