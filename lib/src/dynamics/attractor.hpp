#pragma once

#include <functional>
#include <optional>
#include <string>

#include "dynamics/stretch.hpp"
#include "hopfline/sweep.hpp"
#include "orbits/crash.hpp"

namespace hopfline::detail {

/// A flow's equations, as collocation needs them.
struct Equations {
  const Coordinates& coordinates;
  const Field& varied;    ///< In the flow's variables, with one free parameter,
  double parameter;       ///< which has this value,
  double parameter_size;  ///< and this range.
};

struct AttractorSearch {
  int observed;  ///< The state whose maxima are wanted.
  double tolerance;
  std::function<bool()> cancelled;
  bool orbit_wanted = false;     ///< Even where the model is so large that collocation is slow.
  double most_work = kInfinity;  ///< See StepCosts.
  /// May be empty. Whether a stable orbit with these extremes is known, so that the run can end.
  std::function<bool(const Vector& least, const Vector& greatest)> is_known;
  std::size_t maxima_of_each = 0;  ///< How many of the last maxima to keep, of every state.
};

/// What a solution settles on, in the user's variables.
struct Attractor {
  SweepCell cell;  ///< Without its parameters.
  Fault fault;
  /// The last delay and a half of the solution, unless it broke down or is in logarithms. It ends
  /// with a period of the forcing.
  std::optional<Past> end;
  std::optional<Vector> equilibrium;
  std::optional<Orbit> orbit;  ///< If it is periodic, and collocation confirms that.
  bool known = false;          ///< The caller has recognised it; nothing else is then set.
  bool held = false;           ///< It stays on an unstable solution, as a symmetry can make it.
  std::vector<std::vector<double>> maxima;  ///< By state.
  double work = 0;
  bool rests = false;  ///< It is forced, and so counts as periodic, but constant.
};

/// Follows a solution over stretches of doubling length until the evidence for one regime is
/// clear, or the work allowed is done. Nothing if it is cancelled. Under periodic forcing there is
/// no equilibrium, and a period is a whole multiple of the forcing's.
std::optional<Attractor> find_attractor(const Flow& flow, const History& history,
                                        const Equations& equations, const AttractorSearch& search);

}  // namespace hopfline::detail
