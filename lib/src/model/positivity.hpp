#pragma once

#include <vector>

#include "model/field.hpp"

namespace hopfline::detail {

/// What a state's equation does where the state is zero and the others are positive.
struct AtZero {
  bool invariant;  ///< A state that has been zero stays zero, as an extinct species does.
  bool barrier;    ///< A state that has been positive cannot pass below zero.
};

/// By state, from seeded samples over many orders of magnitude. `field` has no free parameter.
std::vector<AtZero> behaviour_at_zero(const Field& field);

}  // namespace hopfline::detail
