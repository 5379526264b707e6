#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "model/field.hpp"

namespace hopfline::detail {

/// What the user said about the equilibrium. A value that was not given is NaN.
struct Hints {
  Vector guess;
  Vector init;
  std::vector<bool> positive;

  /// Whether no population is negative.
  bool admits(const Vector& x) const;
};

struct EquilibriumChoice {
  Vector chosen;
  std::vector<Vector> others;
  bool from_guess =
      false;  ///< Newton's method converged from a complete guess; no search was made.
};

/// The equilibrium of a field without free parameters: the one that Newton's method reaches from
/// the guess, or else the best of a seeded multistart search. With a guess for some states, that is
/// the nearest to it; without, one at which nothing has died out, and among those the nearest to
/// `init`.
std::optional<EquilibriumChoice> choose_equilibrium(const Field& field, const Hints& hints);

struct FoundEquilibrium {
  Vector x;
  bool isolated;  ///< Otherwise it stands for a continuum.
};

/// Every equilibrium that a wider search finds, up to `most`. It also starts on each face where
/// some states are zero, and from each start it goes on with the known equilibria deflated.
std::vector<FoundEquilibrium> search_equilibria(const Field& field, const Hints& hints,
                                                std::size_t most,
                                                const std::function<bool()>& cancelled);

}  // namespace hopfline::detail
