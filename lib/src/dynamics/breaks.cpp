#include "dynamics/breaks.hpp"

#include <algorithm>
#include <cmath>

namespace hopfline::detail {

BreakingPoints::BreakingPoints(std::vector<double> delays, int order)
    : delays_(std::move(delays)), highest_derivative_(order) {
  for (const double delay : delays_) memory_ = std::max(memory_, delay);
  // With very many delays their sums are countless and each jump is slight, so the error control is
  // left to deal with the higher derivatives.
  constexpr double kMostPoints = 5000;
  double sums = 1;
  for (int terms = 1; terms < order && highest_derivative_ == order; ++terms) {
    sums *= static_cast<double>(delays_.size() + terms) / terms;
    if (sums > kMostPoints) highest_derivative_ = std::max(terms, 2);
  }
}

double BreakingPoints::blur(double time) const {
  return 8 * std::numeric_limits<double>::epsilon() * (std::abs(time) + memory_);
}

void BreakingPoints::add(double time, int derivative) {
  if (derivative > highest_derivative_) return;
  const auto near = ahead_.lower_bound(time - blur(time));
  if (near != ahead_.end() && near->first <= time + blur(time)) {
    near->second = std::min(near->second, derivative);
  } else {
    ahead_.emplace(time, derivative);
  }
}

void BreakingPoints::pass(double time) {
  while (next() <= time + 4 * blur(time)) {
    const auto [passed, derivative] = *ahead_.begin();
    ahead_.erase(ahead_.begin());
    for (const double delay : delays_) add(passed + delay, derivative + 1);
  }
}

}  // namespace hopfline::detail
