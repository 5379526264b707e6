#pragma once

#include <string_view>

#include "expression/graph.hpp"

namespace hopfline::detail {

struct Separated {
  Expr sum;
  std::string_view problem;  ///< Why there is none.
};

/// Writes the integral by `variable` as a sum of terms c·∫ k(s) g ds. The kernel k is a function of
/// s and the parameters, and g reads the past at t - s, or a constant delay earlier.
Separated separate_integral(Expr integrand, Expr variable, Expr low, Expr high);

}  // namespace hopfline::detail
