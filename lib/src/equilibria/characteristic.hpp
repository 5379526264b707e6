#pragma once

#include <vector>

#include "model/field.hpp"
#include "numerics/lu.hpp"

namespace hopfline::detail {

/// An entry of one of the matrices A_k, and its rate of change along a branch.
struct Coupling {
  Index row;
  Index column;
  int delay;
  double value;
  double slope = 0;
};

/// The characteristic matrix Δ(λ) = λI - Σ A_k s_k(λ) of an equilibrium, where s_k is the symbol of
/// the k-th delay: exp(-λτ_k) for a constant one, and λ times that for a neutral one.
struct Characteristic {
  Index size = 0;
  std::vector<Coupling> couplings;
  std::vector<Delay> delays;
  double natural_rate = 1;

  bool is_delayed(const Coupling& coupling) const { return delays[coupling.delay].reach() > 0; }
  bool is_neutral(const Coupling& coupling) const {
    return delays[coupling.delay].order > 0 && coupling.value != 0;
  }
  bool is_neutral() const;
  /// Roots can be counted only right of this line: a kernel's transform diverges beyond it, or the
  /// essential spectrum lies just beyond.
  double abscissa() const;
  /// The longest delay that has an effect; zero for an ordinary differential equation.
  double memory() const;
  /// A size for roots near the origin: the natural rate, or their spacing if that is less.
  double rate() const;

  /// Factors Δ(λ). False if it is not finite.
  bool factor(Complex lambda, Lu<Complex>& lu) const;
  /// Δ(λ) q.
  ComplexVector times(Complex lambda, const ComplexVector& q) const;
  /// Δ'(λ) q, or with the transpose.
  ComplexVector derivative_times(Complex lambda, const ComplexVector& q,
                                 bool transposed = false) const;
  /// The derivative of Δ along the branch, at fixed λ, times q.
  ComplexVector slope_times(Complex lambda, const ComplexVector& q) const;
  /// Δ(λ) q with every term in absolute value: the yardstick for its rounding errors.
  Vector magnitude_times(Complex lambda, const ComplexVector& q) const;

  /// A matrix with the same determinant that suits root finding better. Couplings that lie on no
  /// feedback loop are dropped, and a diagonal similarity balances the rest.
  Characteristic reduced() const;

 private:
  std::vector<Symbol> symbols(Complex lambda) const;
};

/// An equilibrium with its parameters, and the sizes its states are measured by.
struct Equilibrium {
  Vector x;
  Vector p;  ///< The field's free parameters.
  Vector scale;
  double rate = 1;
};

/// Δ for the states x_j / scale_j. `direction`, if given, is (dx, dp) along a branch: the slopes
/// are then total derivatives, in which the equilibrium, the coefficients and the delays all move.
Characteristic characteristic_at(const Field& field, const Equilibrium& equilibrium,
                                 const Vector& direction = {});

}  // namespace hopfline::detail
