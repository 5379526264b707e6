#pragma once

#include <vector>

#include "analysis/trace/diagram.hpp"

namespace hopfline::detail {

/// The periodic orbit that a simulation at the request's own values settles on, carried into the
/// range. If it descends from orbits of half its period, one of each comes before it, so that the
/// first has multiple 1. Empty if there is none; the diagram then says why.
std::vector<Orbit> simulated_orbits(Diagram& diagram, const Field& field);

}  // namespace hopfline::detail
