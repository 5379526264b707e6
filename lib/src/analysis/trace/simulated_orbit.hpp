#pragma once

#include <vector>

#include "analysis/trace/diagram.hpp"

namespace hopfline::detail {

/// The orbit itself if it is in the range; else where its branch enters that.
std::optional<Orbit> carried_into(const Orbit& orbit, Interval range);

/// The orbit of half the period at the same parameter value, beside one that is near its doubling.
std::optional<Orbit> parent_beside(const Orbit& orbit);

/// Whether the orbit's branch is stable for this far to one side, or to the range's edge.
bool stays_stable(const Orbit& orbit, Interval range, double width);

/// If the orbit descends from orbits of half its period within the range, one of each comes before
/// it, up to `most`, so that the first has multiple 1. Each lies near its doubling.
std::vector<Orbit> with_ancestors(const Orbit& orbit, Interval range, int most);

/// The periodic orbit that a simulation at the request's own values settles on, carried into the
/// range, with its ancestors. Empty if there is none; the diagram then says why.
std::vector<Orbit> simulated_orbits(Diagram& diagram);

}  // namespace hopfline::detail
