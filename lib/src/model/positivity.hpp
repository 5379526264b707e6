#pragma once

#include <vector>

#include "model/field.hpp"

namespace hopfline::detail {

/// What a state's equation does where the state is zero and the others are positive.
struct AtZero {
  bool invariant;  ///< A state that has been zero stays zero, as an extinct species does.
  bool barrier;    ///< A state that has been positive cannot pass below zero.
};

/// By state, from seeded samples over many orders of magnitude. A free parameter, or time, is
/// sampled too.
std::vector<AtZero> behaviour_at_zero(const Field& field);

/// The states that stay positive: they cannot pass below zero, and they either cannot leave it or
/// are declared `positive`.
std::vector<bool> populations_of(const Field& field, const std::vector<bool>& positive = {});

}  // namespace hopfline::detail
