#pragma once

#include <span>

#include "dynamics/evaluator.hpp"

// What the choice between the explicit and the implicit stepper rests on.

namespace hopfline::detail {

/// A bound, nearly, on the rate of the fastest mode: the Perron root of the sensitivities' moduli.
/// It does not depend on the states' units. Infinite if a slope is among them, for an explicit step
/// cannot read its own slope.
double fastest_rate(std::span<const Sensitivity> sensitivities, const Flow& flow);

/// A rough, repeatable measure of the cost of a step: about its nanoseconds.
struct StepCosts {
  StepCosts(const Flow& flow, int lanes);

  double of_explicit;
  double of_implicit;

  double ratio() const { return of_implicit / of_explicit; }
};

}  // namespace hopfline::detail
