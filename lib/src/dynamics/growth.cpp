#include "dynamics/growth.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>

namespace hopfline::detail {
namespace {

/// The tangents' weighted values, one column each, such that the inner product is the plain one. It
/// uses the three-point Gauss rule on each piece.
Matrix samples_of(const Integrator& integrator) {
  constexpr std::array kPoints{0.1127016653792583, 0.5, 0.8872983346207417};
  constexpr std::array kGaussWeights{5.0 / 18, 8.0 / 18, 5.0 / 18};
  const Flow& flow = integrator.flow();
  std::vector<double> reach = flow.reach_of_state;
  for (const Flow::Reading& read : flow.readings) {
    if (read.kind == Flow::Reading::Kind::Varying) reach[read.state] = integrator.reach();
  }
  const Past& past = integrator.past();
  const int lanes = integrator.lanes();
  const int count = lanes - 1;
  std::vector<double> rows;
  Vector v(count);
  const auto add = [&](double weight) {
    const double factor = std::sqrt(weight);
    for (const double value : v) rows.push_back(factor * value);
  };
  for (int j = 0; j < std::ssize(reach); ++j) {
    const double unit = std::pow(flow.size[j], -2);
    v = Eigen::Map<const Vector>(&integrator.values()[j * lanes + 1], count);
    add(unit);
    const double since = past.end() - reach[j];
    for (std::size_t p = past.find(since); reach[j] > 0 && p < past.pieces(); ++p) {
      const double skipped = std::clamp((since - past.start(p)) / past.width(p), 0.0, 1.0);
      for (std::size_t g = 0; g < kPoints.size(); ++g) {
        const double theta = skipped + (1 - skipped) * kPoints[g];
        const double weight = unit * kGaussWeights[g] * (1 - skipped) * past.width(p) / reach[j];
        const std::span<const Quartic> tangents = past.piece(p).subspan(j * lanes + 1, count);
        std::ranges::transform(tangents, v.begin(),
                               [&](const Quartic& c) { return value_at(c, theta); });
        add(weight);
        if (!flow.slope_is_read[j]) continue;
        std::ranges::transform(tangents, v.begin(),
                               [&](const Quartic& c) { return slope_at(c, theta); });
        add(weight / square(past.width(p) * flow.rate));
      }
    }
  }
  rows.resize(std::max<std::size_t>(rows.size(), count * count));
  return Eigen::Map<Matrix>(rows.data(), count, std::ssize(rows) / count).transpose();
}

}  // namespace

Growth::Growth(Integrator& integrator) : total_(integrator.lanes() - 1), totals_(total_.size()) {
  orthonormalise(integrator);
}

bool Growth::orthonormalise(Integrator& integrator) {
  // Aimed at, as a logarithm. It leaves room for a sudden contraction, as when a population
  // crashes.
  constexpr double kMostSpread = 3;
  // Empirical, for the interval: it may always reach this many steps, and grows by this factor.
  constexpr double kShortestLimit = 32;
  constexpr double kFastestRise = 1.5;
  Matrix samples = samples_of(integrator);
  const Eigen::HouseholderQR<Eigen::Ref<Matrix>> factors(samples);
  const Index count = samples.cols();
  const Vector logs = samples.diagonal().array().abs().log();
  if (!logs.allFinite()) return false;
  const Matrix inverse =
      samples.topRows(count).triangularView<Eigen::Upper>().solve(Matrix::Identity(count, count));
  integrator.recombine_tangents({inverse.data(), static_cast<std::size_t>(inverse.size())});
  for (Index k = 0; k < logs.size(); ++k) total_[k] += logs[k];
  record(integrator.time());
  if (count > 1) limit_steps(integrator);

  const double spread =
      std::max(logs.maxCoeff() - logs.minCoeff(), logs.cwiseAbs().maxCoeff() / 10);
  const Past& past = integrator.past();
  const std::size_t stored = past.pieces() - past.find(past.end() - integrator.reach());
  const double most = std::max(kShortestLimit, static_cast<double>(stored));
  interval_ = std::clamp(interval_ * std::min(kFastestRise, kMostSpread / spread), 1.0, most);
  due_ = integrator.steps() + static_cast<long>(interval_);
  return true;
}

/// A tangent that falls behind the first by e^g in one delay has its own mode in its past. Of its
/// present value that mode is only e^-g, and the error control overlooks it. So the steps are held
/// to a fraction of that mode's time scale; the k-th has about k half waves in a delay.
void Growth::limit_steps(Integrator& integrator) {
  constexpr double kDelaysRemembered = 200;
  constexpr double kShare = 0.5;  // Empirical, at this tolerance; the error is of fifth order.
  constexpr double kAtTolerance = 1e-6;
  const double time = integrator.time();
  const double memory = integrator.reach();
  if (memory == 0 || time < 3 * memory) return;
  if (!gaps_.empty())
    deepest_ *= std::exp((gaps_.back().first - time) / (kDelaysRemembered * memory));
  gaps_.emplace_back(time, total_.front() - total_.back());
  while (gaps_.size() > 2 && gaps_[1].first <= time - memory) gaps_.pop_front();
  const auto [then, gap] = gaps_.front();
  const double behind = (gaps_.back().second - gap) * std::min(1.0, memory / (time - then));
  deepest_ = std::max(deepest_, behind);
  const double fastest = std::hypot(deepest_, kPi * static_cast<double>(total_.size())) / memory;
  const double share = kShare * std::pow(integrator.tolerance() / kAtTolerance, 0.2);
  integrator.longest_step = deepest_ > kResolvedGap ? share / fastest : kInfinity;
}

void Growth::record(double time) {
  constexpr std::size_t kMostRecords = 1 << 15;
  if (calls_++ % stride_ != 0) return;
  times_.push_back(time);
  for (std::size_t k = 0; k < total_.size(); ++k) totals_[k].push_back(total_[k]);
  if (times_.size() <= kMostRecords) return;
  keep_every_second(times_);
  std::ranges::for_each(totals_, keep_every_second);
  stride_ *= 2;
}

double Growth::slope(int k, double from, double to) const {
  // Weighting the increments by a parabola is a least-squares fit of a line. The bounded part of
  // the growth then fades like 1/T², not 1/T.
  to = std::min(to, times_.back());
  const auto first = std::upper_bound(times_.begin() + 1, times_.end(), from) - times_.begin();
  const auto weight_until = [&](double time) {
    const double s = std::clamp((time - from) / (to - from), 0.0, 1.0);
    return s * s * (3 - 2 * s);
  };
  double sum = 0;
  for (auto i = first; i < std::ssize(times_) && times_[i - 1] < to; ++i) {
    sum += (weight_until(times_[i]) - weight_until(times_[i - 1])) *
           (totals_[k][i] - totals_[k][i - 1]) / (times_[i] - times_[i - 1]);
  }
  return to > from ? sum : kNaN;
}

Exponent Growth::exponent(int k, double from, double to) const {
  to = std::min(to, times_.back());
  const auto standard_error = [&](int parts) {
    Vector slopes(parts);
    for (int p = 0; p < parts; ++p)
      slopes[p] =
          slope(k, std::lerp(from, to, 1.0 * p / parts), std::lerp(from, to, (p + 1.0) / parts));
    return std::sqrt((slopes.array() - slopes.mean()).square().sum() / (parts * (parts - 1)));
  };
  // Student's quantile for 19 degrees of freedom. Few long parts show a trend, or long
  // correlations, that many short ones understate.
  return {slope(k, from, to), std::max(2.093 * standard_error(20), 1.5 * standard_error(4))};
}

}  // namespace hopfline::detail
