#pragma once

#include <vector>

#include "analysis/trace/ledger.hpp"

namespace hopfline::detail {

/// The periodic orbit that a simulation at these parameter values settles on, carried into the
/// range. If it descends from orbits of half its period, one of each comes before it, so that the
/// first has multiple 1. Empty if there is none; the ledger then says why.
std::vector<Orbit> simulated_orbits(Ledger& ledger, const Field& field, CommonResult own_values,
                                    const Observer& observer);

}  // namespace hopfline::detail
