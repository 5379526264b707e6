#pragma once

#include <optional>

#include "continuation/spectrum.hpp"
#include "orbits/propagator.hpp"

namespace hopfline::detail {

struct Multipliers {
  Spectrum spectrum;  ///< Without the trivial multiplier.
  /// How far the trivial multiplier is from 1: a check of the whole computation.
  double defect = kInfinity;
};

/// The Floquet multipliers of larger modulus, as eigenvalues of the monodromy operator.
/// `periods_of_memory` is the longest delay over the period.
Multipliers floquet_multipliers(Propagator& propagator, double periods_of_memory);

/// The solution over one period, at the nodes, that belongs to the multiplier nearest to -1.
std::optional<Matrix> doubling_mode(Propagator& propagator);

}  // namespace hopfline::detail
