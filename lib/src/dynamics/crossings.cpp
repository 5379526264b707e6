#include "dynamics/crossings.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "numerics/bracket.hpp"

namespace hopfline::detail {

double Crossings::Limit::margin(double now, double value) const {
  if (side == Side::Present) return value;
  return side == Side::Before ? now - value - time : time - (now - value);
}

Crossings::Crossings(const Flow& flow, double tolerance)
    : tolerance_(tolerance),
      unit_(0.1 / flow.rate),
      zero_(10 * tolerance * std::max(flow.memory, 1 / flow.rate)),
      passed_(flow.varying.size(), kNaN) {}

/// The smoother the point, the less its place matters.
double Crossings::slack_of(int derivative, double blur) const {
  return std::max(8 * blur, unit_ * std::pow(tolerance_, 1.0 / std::max(derivative, 1)));
}

void Crossings::lock(Evaluator& equations, const BreakingPoints& breaks, double time) {
  const std::map<double, int>& points = breaks.behind();
  const double blur = breaks.blur(time);
  limits_.clear();
  for (std::size_t k = 0; k < passed_.size(); ++k) {
    MovingTap& tap = equations.moving_taps()[k];
    if (std::isnan(passed_[k])) passed_[k] = time - tap.lag;
    tap.allowed = {-kInfinity, kInfinity};
    tap.forget();
    limits_.push_back({k, Limit::Side::Present, 0, std::max(zero_, blur)});
    // Only a jump in a value or a slope is kept out of sight; the others do less harm than that.
    const auto after = points.upper_bound(passed_[k]);
    if (after != points.end()) {
      limits_.push_back({k, Limit::Side::After, after->first, slack_of(after->second, blur)});
      if (after->second <= 1) tap.allowed.high = after->first - 2 * blur;
    }
    if (after == points.begin()) continue;
    const auto [before, derivative] = *std::prev(after);
    limits_.push_back({k, Limit::Side::Before, before, slack_of(derivative, blur)});
    if (derivative <= 1) tap.allowed.low = before + 2 * blur;
  }
}

double Crossings::lag_at(std::size_t lag, double time, Evaluator& equations, const Past& past) {
  const std::size_t last = past.pieces() - 1;
  present_.clear();
  for (const Quartic& c : past.piece(last))
    present_.push_back(value_at(c, (time - past.start(last)) / past.width(last)));
  equations.find_lags(past, time, present_.data());
  return equations.moving_taps()[lag].lag;
}

std::optional<Crossings::Finding> Crossings::first_breach(const Limit& limit, Evaluator& equations,
                                                          const Past& past, const Step& step) {
  constexpr int kSamples = 8;
  const auto margin = [&](double time) {
    return limit.margin(time, lag_at(limit.lag, time, equations, past));
  };
  std::optional<std::pair<double, double>> inside;
  for (int k = 0; k <= kSamples; ++k) {
    const double time = std::lerp(step.earliest, step.latest, 1.0 * k / kSamples);
    const double value = margin(time);
    if (value > limit.slack) inside = {time, value};
    if (!(value < -limit.slack)) continue;
    if (!inside) {
      const bool negative = limit.side == Limit::Side::Present;
      return Finding{negative ? Finding::Kind::Negative : Finding::Kind::Crossed, time, limit.lag};
    }
    const double width = kEpsilon * std::max(std::abs(time), step.length());
    return Finding{Finding::Kind::Ahead,
                   bracketed_zero(margin, inside->first, time, inside->second, value, 4 * width),
                   limit.lag};
  }
  return {};
}

/// A lag that jumps may pass many points at once.
void Crossings::move_lock(const Limit& limit, double moment, const Step& step,
                          BreakingPoints& breaks) {
  const int derivative = breaks.behind().at(limit.time);
  passed_[limit.lag] = limit.side == Limit::Side::After
                           ? std::max(moment, limit.time)
                           : std::min(moment, std::nextafter(limit.time, -kInfinity));
  breaks.add(step.start, derivative + 1);
  breaks.pass(step.start);
}

std::optional<Crossings::Finding> Crossings::examine(Evaluator& equations, const Past& past,
                                                     const Step& step, BreakingPoints& breaks) {
  std::optional<Finding> first;
  for (const Limit& limit : limits_) {
    // The stages tell whether it is worth looking.
    const MovingTap& tap = equations.moving_taps()[limit.lag];
    const double moment = limit.side == Limit::Side::Before ? tap.moments.low : tap.moments.high;
    const double least =
        limit.side == Limit::Side::Present ? tap.least_lag : limit.margin(moment, 0);
    const auto found =
        least < -limit.slack ? first_breach(limit, equations, past, step) : std::nullopt;
    if (found && found->kind == Finding::Kind::Crossed) {
      const double lag = lag_at(limit.lag, step.earliest, equations, past);
      move_lock(limit, step.earliest - std::max(lag, 0.0), step, breaks);
    }
    if (found && found->kind != Finding::Kind::Ahead) return found;
    if (found && (!first || found->time < first->time)) first = found;
  }
  return first;
}

}  // namespace hopfline::detail
