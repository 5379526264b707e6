#pragma once

#include "hopfline/common.hpp"
#include "hopfline/diagram.hpp"

namespace hopfline {

struct TraceOptions : CommonOptions {
  Range vary;
  bool orbits = true;
  /// Follows period multiples up to 2^(doublings - 1), and locates the doublings on them.
  int doublings = 6;
  /// Switches at every Hopf point, doubling and branch point of orbits, not only at those where
  /// stability changes.
  bool all = false;
  /// Also continues the periodic orbit that a simulation at the model's own values settles on.
  bool from_simulation = false;
  int threads = 0;  ///< 0 for all the cores. The result does not depend on it.
};

struct TraceResult : CommonResult {
  TraceOptions options;
  std::vector<SpecialPoint> points;  ///< By rising parameter.
  std::vector<Branch> branches;
  std::vector<Cascade> cascades;  ///< The longest first.
};

/// The bifurcation diagram in one parameter. Throws InputError.
TraceResult trace(const Model& model, const TraceOptions& options, const Observer& observer = {});

}  // namespace hopfline
