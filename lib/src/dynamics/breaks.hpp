#pragma once

#include <map>
#include <vector>

#include "dynamics/flow.hpp"

namespace hopfline::detail {

/// The times ahead at which the solution is not smooth. A jump in the k-th derivative at t comes
/// back, at each t + τ, as one in derivative k + 1; it is followed as long as the method feels it.
/// A neutral term brings it back in the same derivative, and it is followed until it has faded.
class BreakingPoints {
 public:
  /// For a method of this order. The flow must outlive it.
  BreakingPoints(const Flow& flow, int order, double tolerance);

  /// Times closer than this near t are the same but for rounding.
  double blur(double time) const { return 8 * kEpsilon * (std::abs(time) + memory_); }
  /// `strength` is the share of the first jump that neutral terms have left.
  void add(double time, int derivative, double strength = 1);
  /// A point before time 0.
  void add_earlier(double time, int derivative);
  double next() const { return ahead_.empty() ? kInfinity : ahead_.begin()->first; }
  /// Replaces the points up to this time by those that they give rise to through constant lags.
  void pass(double time);
  /// To be told what Evaluator::neutral_gains gives.
  void set_gains(const std::vector<double>& gains);

  /// If a lag varies: the points passed that it would bring back, each with its derivative.
  const std::map<double, int>& behind() const { return behind_; }
  void forget_before(double time) { behind_.erase(behind_.begin(), behind_.lower_bound(time)); }

 private:
  struct Jump {
    int derivative;
    double strength;
  };

  void propagate(double time, Jump jump, double after);

  const Flow* flow_;
  double memory_;
  double faded_;
  int highest_derivative_;
  std::vector<double> gains_;
  std::map<double, Jump> ahead_;
  std::map<double, int> behind_;
};

}  // namespace hopfline::detail
