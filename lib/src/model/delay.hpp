#pragma once

#include <vector>

#include "numerics/algebra.hpp"

namespace hopfline::detail {

/// A place at which the past is read.
struct Tap {
  double lag;
  double weight = 1;
  double lag_slope = 0;  ///< Its rate of change along a direction in the parameters.
};

/// What a delayed term makes of exp(λt), at t = 0: the Laplace transform of its kernel.
struct Symbol {
  Complex value;
  Complex by_lambda;
  Complex slope;  ///< Along the direction in the parameters, at fixed λ.
};

/// How a term reads the past of a state x: it is Σ weight·x(t - lag), over the taps. A constant
/// delay has one tap, and so has the present, with a lag of zero.
struct Delay {
  std::vector<Tap> taps;

  static Delay constant(double lag, double lag_slope = 0) { return {{{lag, 1, lag_slope}}}; }

  /// How far back it reads.
  double reach() const;
  Symbol symbol(Complex lambda) const;
  /// A bound on the modulus of the symbol in the half-plane Re λ ≥ line.
  double bound(double line) const;
};

/// The longest reach among them.
double reach_of(const std::vector<Delay>& delays);

}  // namespace hopfline::detail
