#pragma once

#include "analysis/trace/diagram.hpp"

namespace hopfline::detail {

/// Fills in a listed Hopf point's normal form [Hassard 1981], and warns if something makes it
/// degenerate.
void describe_hopf(Diagram& diagram, PointId id, const Field& field, const Equilibrium& equilibrium,
                   const Event& event);

}  // namespace hopfline::detail
