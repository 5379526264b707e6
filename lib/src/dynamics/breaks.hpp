#pragma once

#include <limits>
#include <map>
#include <vector>

namespace hopfline::detail {

/// The times ahead at which the solution is not smooth. A jump in the k-th derivative at t comes
/// back, at each t + τ, as one in derivative k + 1; it is followed as long as the method feels it.
class BreakingPoints {
 public:
  /// For positive delays, and a method of this order.
  BreakingPoints(std::vector<double> delays, int order);

  /// Times closer than this near t are the same but for rounding.
  double blur(double time) const;
  void add(double time, int derivative);
  double next() const {
    return ahead_.empty() ? std::numeric_limits<double>::infinity() : ahead_.begin()->first;
  }
  /// Replaces the points up to this time by those that they give rise to.
  void pass(double time);

 private:
  std::vector<double> delays_;
  double memory_ = 0;
  int highest_derivative_;
  std::map<double, int> ahead_;
};

}  // namespace hopfline::detail
