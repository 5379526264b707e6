#include "model/delay.hpp"

#include <algorithm>
#include <cmath>

namespace hopfline::detail {

double Delay::reach() const {
  double longest = 0;
  for (const Tap& tap : taps) longest = std::max(longest, tap.lag);
  return longest;
}

Symbol Delay::symbol(Complex lambda) const {
  // Short of overflow, so that a vanishing coupling times the symbol stays zero.
  constexpr double kLargestExponent = 650;
  Symbol sum;
  for (const auto [lag, weight, lag_slope] : taps) {
    const double exponent = std::min(-lambda.real() * lag, kLargestExponent);
    const Complex term =
        lag == 0 ? weight : weight * std::polar(std::exp(exponent), -lambda.imag() * lag);
    sum.value += term;
    sum.by_lambda -= lag * term;
    if (lag_slope != 0) sum.slope -= lag_slope * lambda * term;
  }
  return sum;
}

double Delay::bound(double line) const {
  double sum = 0;
  for (const Tap& tap : taps) sum += std::abs(tap.weight) * std::exp(-line * tap.lag);
  return sum;
}

double reach_of(const std::vector<Delay>& delays) {
  double longest = 0;
  for (const Delay& delay : delays) longest = std::max(longest, delay.reach());
  return longest;
}

}  // namespace hopfline::detail
