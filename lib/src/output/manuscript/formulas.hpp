#pragma once

#include <string>
#include <vector>

#include "hopfline/model.hpp"

// Formulas in LaTeX that needs no package. Each is the content of one pair of dollar signs, so that
// TeX can break it after an operator.

namespace hopfline::detail::report {

/// The model's equations and definitions, as the page has them.
std::vector<std::string> equations_in_latex(const Model& model);

/// det Δ(λ) = 0 at an equilibrium, with numbers for the coefficients and names for the delays.
/// Empty if the model is too large, or its delays are not constant.
std::string characteristic_in_latex(const Model& model, const std::vector<double>& parameters,
                                    const std::vector<double>& state);

}  // namespace hopfline::detail::report
