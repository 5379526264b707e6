#pragma once

#include <vector>

#include "analysis/trace/diagram.hpp"

// What the branches traced so far say is stable.

namespace hopfline::detail {

/// Whether an orbit, known only as well as a simulation knows it, is on a stable piece of a branch.
bool is_on_stable_branch(const Diagram& diagram, const Sample& orbit);

/// Where some branch is stable: rising, with overlaps joined.
std::vector<Interval> stable_intervals(const Diagram& diagram);

/// The branch's samples at this value of the parameter, by linear interpolation. Each has the
/// larger of its neighbours' counts.
std::vector<Sample> samples_at(const Branch& branch, double parameter);

}  // namespace hopfline::detail
