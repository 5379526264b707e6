#pragma once

#include <span>
#include <vector>

#include "dynamics/history.hpp"

namespace hopfline::detail {

/// A model's auxiliary quantities at fixed parameter values. They are read off a solution, and have
/// no effect on it: before time 0 they read the history's function, not its fit.
class Auxiliaries {
 public:
  Auxiliaries(const Definition& model, std::span<const double> parameters, TimeFunction history);

  Index size() const { return tape_.outputs(); }
  /// Their longest delay, which may exceed that of the equations.
  double memory() const { return memory_; }
  /// NaN for one that is undefined. `present` is the state at that time, which at 0 may differ from
  /// where the past ends.
  Vector at(const Past& past, double time, std::span<const double> present) const;

 private:
  std::vector<std::pair<int, Delay>> slots_;  ///< States: the tape's inputs, after the time.
  double memory_ = 0;
  TimeFunction history_;
  Tape tape_;
};

}  // namespace hopfline::detail
