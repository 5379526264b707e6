#pragma once

#include <functional>
#include <optional>

#include "proof/form.hpp"

// Krawczyk's operator for real equations F(u, ε) = 0, at every ε of a box at once.
// With ũ the linear part of an enclosure U, and C near the inverse of the Jacobian,
//
//     K(U) = ũ - C F(ũ) + (I - C F'(U)) (U - ũ)
//
// holds every solution in U. If it lies in the interior of U, there is exactly one for each ε, F'
// is regular there, and the solution is as smooth in ε as F is.

namespace hopfline::detail::proof {

/// Both give unknown values unless F is smooth throughout their argument.
struct System {
  std::function<Forms(const Forms&)> residual;
  std::function<Forms(const Forms&)> jacobian;  ///< By rows.
};

/// Proves that there is a regular solution near the guess, and encloses it.
std::optional<Forms> enclose(const System& system, Forms guess);

/// A narrower enclosure of any solution that lies in `known`.
Forms tighten(const System& system, Forms known);

/// Whether it is proved that at most one solution lies in these balls.
bool is_unique_in(const System& system, const std::vector<Ball>& box);

}  // namespace hopfline::detail::proof
