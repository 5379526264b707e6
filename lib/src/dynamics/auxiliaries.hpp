#pragma once

#include <span>
#include <vector>

#include "dynamics/past.hpp"
#include "expression/program.hpp"
#include "model/definition.hpp"

namespace hopfline::detail {

/// A model's auxiliary quantities at fixed parameter values. They are read off a solution, and have
/// no effect on it.
class Auxiliaries {
 public:
  Auxiliaries(const Definition& model, std::span<const double> parameters);

  /// Their longest delay, which may exceed that of the equations.
  double memory() const { return memory_; }

  /// `present` is the state at that time, which at 0 may differ from where the past ends.
  void evaluate(const Past& past, double time, std::span<const double> present);
  double operator[](std::size_t index) const { return program_[index]; }

 private:
  struct Slot {
    int state;
    double delay;
  };

  std::vector<Slot> slots_;  ///< The program's inputs, after the time.
  double memory_ = 0;
  Program program_;
};

}  // namespace hopfline::detail
