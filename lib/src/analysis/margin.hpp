// Where a solution stops being one that the equations, or the methods for them, admit.

#pragma once

#include "equilibria/characteristic.hpp"
#include "hopfline/diagram.hpp"
#include "orbits/collocation.hpp"

namespace hopfline::detail {

/// How far a solution is from the nearer of two borders: a lag that varies reaches zero, or the
/// essential spectrum turns unstable.
struct Margin {
  double room = 1;  ///< Relative, and negative beyond it.
  EndReason reason = EndReason::ZeroLag;
};

Margin margin_of(const Field& field, const Equilibrium& equilibrium);
Margin margin_of(const Collocation& scheme, const Vector& u);

}  // namespace hopfline::detail
