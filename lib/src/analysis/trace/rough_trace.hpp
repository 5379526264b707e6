#pragma once

#include "analysis/trace/tracers.hpp"

namespace hopfline::detail {

struct Surroundings {
  Interval range;  ///< Wider than the diagram's.
  /// All that were met, unstable or not. Of a forced model, the responses with its period, whose
  /// `state` is half way between their extremes.
  std::vector<Branch> equilibria;
};

/// Makes a rough trace over a wider range, from every equilibrium that a search finds, and also of
/// orbits that are born unstable. What that finds to be stable within the diagram's range is added
/// to the diagram. `start` is the diagram's first equilibrium (x, p), if it has one.
Surroundings add_from_rough_trace(Tracers& fine, const std::optional<Vector>& start);

}  // namespace hopfline::detail
