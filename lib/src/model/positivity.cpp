#include "model/positivity.hpp"

#include <cmath>

#include "numerics/random.hpp"

namespace hopfline::detail {

std::vector<AtZero> behaviour_at_zero(const Field& field) {
  // Empirical: the samples, and the decades on either side of 1 that they are spread over.
  constexpr int kSamples = 12;
  constexpr double kDecades = 4;
  Random random(0);
  std::vector<AtZero> result;
  for (int j = 0; j < field.states(); ++j) {
    const auto rate = [&](bool always_zero) {
      Graph folded;
      const auto value = [&](const GraphNode& leaf, Expr) {
        const Field::Slot slot =
            leaf.index < field.slot_count() ? field.slots()[leaf.index] : Field::Slot{-1};
        const bool zero = slot.state == j && (always_zero || slot.delay == 0);
        return folded.constant(zero ? 0 : std::pow(10, random.uniform(-kDecades, kDecades)));
      };
      return folded[folded.rewrite(field.graph(), {&field.rate_nodes()[j], 1}, value)[0]].value;
    };
    AtZero found{true, true};
    // A sample at which the rate is not defined tells nothing.
    for (int k = 0; k < kSamples && (found.invariant || found.barrier); ++k) {
      found.invariant = found.invariant && !(std::abs(rate(true)) > 0);
      found.barrier = found.barrier && !(rate(false) < 0);
    }
    result.push_back(found);
  }
  return result;
}

std::vector<bool> populations_of(const Field& field, const std::vector<bool>& positive) {
  std::vector<bool> result;
  for (const auto [invariant, barrier] : behaviour_at_zero(field))
    result.push_back(barrier && (invariant || (!positive.empty() && positive[result.size()])));
  return result;
}

}  // namespace hopfline::detail
