#pragma once

#include "dynamics/auxiliaries.hpp"
#include "dynamics/integrator.hpp"

namespace hopfline::detail {

/// The least and the greatest value of each state, then of each auxiliary quantity, since a time.
/// Both are NaN for a quantity that was not always defined.
struct Ranges {
  double since = 0;
  Vector least;
  Vector greatest;
};

/// Finds the ranges over the later part of a solution, from its dense output. The run may stop at
/// any time, so they are kept for periods of doubling length: the last is the second half.
class RangeFinder {
 public:
  RangeFinder(const Integrator& integrator, const Auxiliaries& auxiliaries, double end);

  /// To be called after each step.
  void follow();
  /// Over the second half, or if the run stopped early over its last half to three quarters.
  Ranges ranges() const;

 private:
  Ranges nothing_since(double time) const;
  void include(double from, double to);

  const Integrator& integrator_;
  const Auxiliaries& auxiliaries_;
  double end_;
  double period_end_;
  Ranges previous_, current_;
};

}  // namespace hopfline::detail
