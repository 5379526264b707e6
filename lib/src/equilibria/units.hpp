#pragma once

#include "model/field.hpp"

namespace hopfline::detail {

/// The sizes that the equations themselves suggest. They change with the model's units exactly as
/// the states and time do, and exist even where a state is zero.
struct Units {
  Vector state;
  double rate = 1;  ///< One over a typical time.
};

/// Dimensional analysis by least squares on logarithms: the terms of a sum are of one size, the
/// argument of a transcendental function is about 1, a rate is its state over a typical time, and
/// so is a delay. `field` has no free parameter. A `reference` state, if there is one, tells the
/// size of exponentials, and settles what the equations leave open.
Units natural_units(const Field& field, const Vector& reference = {});

/// Empirical: Newton's method measures a state by no less than this share of its natural size.
constexpr double kLeastScale = 1e-3;

/// The size to measure each state by near x: its own, but no less than `floor`.
inline Vector state_scale(const Vector& x, const Vector& floor) {
  return x.cwiseAbs().cwiseMax(floor);
}

/// A floor for branches that start at the equilibrium x.
Vector scale_floor(const Units& units, const Vector& x);

}  // namespace hopfline::detail
