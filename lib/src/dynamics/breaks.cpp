#include "dynamics/breaks.hpp"

#include <algorithm>
#include <cmath>

namespace hopfline::detail {
namespace {

// Empirical.
constexpr std::size_t kMostPoints = 5000;
constexpr double kFadedShare = 0.01;  // of the tolerance
constexpr double kGainKept = 0.9;     // A gain may be small only for a moment.

}  // namespace

BreakingPoints::BreakingPoints(const Flow& flow, int order, double tolerance)
    : flow_(&flow),
      memory_(flow.memory),
      faded_(kFadedShare * tolerance),
      highest_derivative_(order),
      gains_(flow.neutral_lags.size(), 1) {
  // With very many delays their sums are countless and each jump is slight, so the error control is
  // left to deal with the higher derivatives.
  double sums = 1;
  for (int terms = 1; terms < order && highest_derivative_ == order; ++terms) {
    sums *= static_cast<double>(flow.lags.size() + flow.varying.size() + terms) / terms;
    if (sums > kMostPoints) highest_derivative_ = std::max(terms, 2);
  }
}

void BreakingPoints::add(double time, int derivative, double strength) {
  if (derivative > highest_derivative_) return;
  const auto near = ahead_.lower_bound(time - blur(time));
  if (near != ahead_.end() && near->first <= time + blur(time)) {
    Jump& known = near->second;
    if (derivative < known.derivative) known = {derivative, 0};
    if (derivative == known.derivative) known.strength = std::min(1.0, known.strength + strength);
  } else {
    ahead_.emplace(time, Jump{derivative, std::min(1.0, strength)});
  }
}

void BreakingPoints::add_earlier(double time, int derivative) {
  propagate(time, {derivative, 1}, 0);
}

void BreakingPoints::pass(double time) {
  while (next() <= time + 4 * blur(time)) {
    const auto [passed, jump] = *ahead_.begin();
    ahead_.erase(ahead_.begin());
    propagate(passed, jump, -kInfinity);
  }
}

void BreakingPoints::propagate(double time, Jump jump, double after) {
  const auto [derivative, strength] = jump;
  for (const double lag : flow_->lags) {
    if (time + lag > after) add(time + lag, derivative + 1, strength);
  }
  for (std::size_t k = 0; k < gains_.size() && ahead_.size() < kMostPoints; ++k) {
    const double lag = flow_->neutral_lags[k];
    if (time + lag > after && gains_[k] * strength > faded_)
      add(time + lag, std::max(derivative, 1), gains_[k] * strength);
  }
  if (flow_->varying.empty() || derivative >= highest_derivative_) return;
  int& known = behind_.try_emplace(time, derivative).first->second;
  known = std::min(known, derivative);
}

void BreakingPoints::set_gains(const std::vector<double>& gains) {
  for (std::size_t k = 0; k < gains.size(); ++k)
    gains_[k] = std::max(gains[k], kGainKept * std::min(gains_[k], 1.0));
}

}  // namespace hopfline::detail
