#pragma once

#include <functional>
#include <optional>
#include <string>

#include "dynamics/integrator.hpp"
#include "hopfline/sweep.hpp"
#include "orbits/switching.hpp"

namespace hopfline::detail {

/// A model at one set of parameter values, as Newton's method needs it.
struct Equations {
  const Field& fixed;         ///< Without a free parameter.
  const Field& varied;        ///< With one,
  double parameter;           ///< which has this value,
  double parameter_size;      ///< and this range.
  bool orbit_wanted = false;  ///< Even where the model is so large that collocation is slow.
};

/// What a solution settles on.
struct Attractor {
  SweepCell cell;  ///< Without its parameters.
  Fault fault;
  std::optional<Past> end;     ///< The last delay and a half of the solution, unless it broke down.
  std::optional<Orbit> orbit;  ///< If it is periodic, and collocation confirms that.
};

/// Follows a solution over stretches of doubling length until the evidence for one regime is
/// clear, or the work allowed is done. Nothing if `cancelled` returns true.
std::optional<Attractor> find_attractor(const Flow& flow, const History& history,
                                        const Equations& equations, int observed, double tolerance,
                                        const std::function<bool()>& cancelled);

}  // namespace hopfline::detail
