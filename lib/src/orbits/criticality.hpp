#pragma once

#include <optional>

#include "orbits/collocation.hpp"

namespace hopfline::detail {

/// The normal form at a period doubling or a torus point. Near the orbit, a solution at the root
/// mean square distance r from it, in the user's variables, has r' = c·r³ and passes round in the
/// time T(1 + a·r²).
struct PeriodicNormalForm {
  double c;
  double a;  ///< 0 for a forced orbit.
  /// What rounding, and the multiplier's distance from the unit circle, may leave in each.
  double c_noise, a_noise;
};

/// By the method of Lindstedt and Poincaré, on this mesh. `critical` is near the multiplier, which
/// must be simple and the only one on the circle: -1, or complex and no root of unity of order up
/// to 4. Nothing if an iteration fails.
std::optional<PeriodicNormalForm> periodic_normal_form(const Collocation& scheme, const Vector& u,
                                                       Complex critical);

}  // namespace hopfline::detail
