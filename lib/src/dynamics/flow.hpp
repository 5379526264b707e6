#pragma once

#include <vector>

#include "expression/program.hpp"

namespace hopfline::detail {

class Field;

/// A model at fixed parameter values, in the form that time integration needs. The programs' inputs
/// are the slots, followed by the time.
struct Flow {
  /// The field's one free parameter, if it has one, is the time.
  Flow(const Field& field, std::vector<double> sizes, double typical_rate);

  struct Slot {
    int state;
    int delay;
  };
  struct Entry {
    int row;
    int slot;
  };

  int states() const { return static_cast<int>(size.size()); }
  /// A time in which the solution should show its character: an oscillation, or the longest delay.
  double time_scale() const;

  std::vector<double> size;  ///< A typical size of each state.
  double rate;               ///< One over a typical time.
  bool forced;               ///< Whether the time occurs.

  std::vector<double> delays;  ///< The first is 0; the others are positive.
  double memory = 0;           ///< The longest.
  std::vector<Slot> slots;     ///< By delay.
  std::vector<Entry> entries;  ///< Of the Jacobian.

  Program rates;
  Program jacobian;  ///< The rates, then the entries.
  /// Functions of time alone whose sign switches `abs`, `heav` or the like.
  Program timers;
  /// Functions of the states at whose zeros a rate may jump.
  Program jumps;
};

}  // namespace hopfline::detail
