#pragma once

#include <functional>

namespace hopfline::detail {

/// A zero of f between a < b, where it takes the values fa and fb of opposite signs (TOMS 748).
/// The search ends when f returns exactly zero or the bracket is narrower than `width`.
double bracketed_zero(const std::function<double(double)>& f, double a, double b, double fa,
                      double fb, double width);

/// The value of f at a local minimum between a < b, which are of order 1 (Brent's method).
double least_value(const std::function<double(double)>& f, double a, double b);

}  // namespace hopfline::detail
