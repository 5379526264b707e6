#pragma once

#include <span>
#include <string>

#include "model/definition.hpp"

// Where in a model's text the numbers go wrong. Each function takes the values of all the
// parameters and a constant state, and returns nothing if all is well there.

namespace hopfline::detail {

/// "x = 1, y = 2", cut short for a large model.
std::string describe_state(const Definition& model, std::span<const double> state);

/// "the equation for 'x' (line 3)".
std::string describe_equation(const Definition& model, std::size_t index);

/// Names the first equation that is not finite, the state, and the operation at fault.
std::string find_undefined(const Definition& model, std::span<const double> parameters,
                           std::span<const double> state);

/// Names the first equation in which `abs`, `min` or the like switches within `reach` of the state,
/// and that function.
std::string find_kink(const Definition& model, std::span<const double> parameters,
                      std::span<const double> state, std::span<const double> reach);

/// Whether the model has any function that switches.
bool has_switches(const Definition& model);

}  // namespace hopfline::detail
