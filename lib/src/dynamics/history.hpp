#pragma once

#include <vector>

#include "dynamics/flow.hpp"
#include "dynamics/past.hpp"

namespace hopfline::detail {

/// What a solution starts from.
struct History {
  Past past;                  ///< It ends at time 0.
  std::vector<double> start;  ///< The state at time 0, which may differ from where `past` ends.
  std::vector<double> kinks;  ///< The times before 0 at which it is not smooth.
  bool resolved = true;       ///< False if it has more detail than could be stored.

  /// Goes on from where a stretch of a solution ends.
  static History after(Past past);
};

/// A function over the longest delay, or `least_span` if that is more, to the tolerance. Kinks and
/// jumps are found by bisection.
History fit_history(const Flow& flow, const TimeFunction& function, double tolerance,
                    double least_span = 0);

/// The history with `tangents` smooth, seeded perturbations after each state.
Past with_tangents(const Flow& flow, const Past& past, int tangents);

}  // namespace hopfline::detail
