#pragma once

#include <vector>

#include "model/field.hpp"

namespace hopfline::detail {

/// A model at fixed parameter values, with what time integration needs to know of it.
struct Flow {
  /// The field has no free parameter.
  Flow(Field equations, std::vector<double> sizes, double typical_rate);

  int states() const { return static_cast<int>(size.size()); }
  /// A time in which the solution should show its character: an oscillation, or the longest delay.
  double time_scale() const { return std::max(memory, 2 * kPi / rate); }

  Field field;
  std::vector<double> size;  ///< A typical size of each state.
  double rate;               ///< One over a typical time.

  struct Reading {
    int slot;
    int state;
    int tap;  ///< The slot's delay.
    double lag;
  };
  std::vector<Reading> readings;
  std::vector<double> lags;  ///< Those of the taps that are positive.
  double memory = 0;         ///< The longest.

  Tape timers;  ///< Functions of time alone whose sign switches `abs`, `heav` or the like.
  Tape jumps;   ///< Functions of the states at whose zeros a rate may jump.
};

}  // namespace hopfline::detail
