#pragma once

#include <optional>

#include "dynamics/attractor.hpp"
#include "dynamics/stretch.hpp"

namespace hopfline::detail {

/// A periodic orbit that Newton's method found near a simulated solution.
struct Cycle {
  Orbit orbit;  ///< With its tangent, where it has one, and its multipliers.
  double period;
  double decay;  ///< The rate at which the slowest perturbation grows; negative if it is stable.
  Stretch lap;   ///< One period of it.
};

/// The history that runs along an orbit. The flow has no logarithm that the orbit lacks.
History history_on(const Orbit& orbit, const Flow& flow, double tolerance);

/// The orbit of a forced solution that has come to rest.
std::optional<Orbit> constant_response(const Integrator& integrator, const Equations& equations);

/// Takes the next `period` of the solution as a guess for collocation. `like` tells the states to
/// watch and their swings. A forced solution must be at the end of a period.
std::optional<Cycle> find_cycle(Integrator integrator, double period, const Stretch& like,
                                int observed, const Equations& equations);

}  // namespace hopfline::detail
