#include "dynamics/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace hopfline::detail {

Evaluator::Evaluator(const Flow& flow, int lanes)
    : flow_(&flow),
      field_(&flow.equations()),
      lanes_(lanes),
      rates_(field_->rates()),
      jacobian_(field_->jacobian()),
      timers_(flow.timers),
      jumps_(flow.jumps),
      moving_(flow.varying.size()),
      slots_(field_->slot_count() * lanes),
      cursors_(flow.readings.empty() ? 0 : flow.readings.back().delay + 1) {
  for (const int delay : flow.varying) lags_.emplace_back(field_->varying_lag(delay));
  for (const Flow::Reading& read : flow.readings) {
    if (read.kind != Flow::Reading::Kind::Integral) continue;
    const Integrand& integrand = flow.integrals->integrands[read.state - flow.states()];
    const KernelTable& kernel = flow.kernels[read.number];
    if (integrand.is_of_one_moment) {
      integrals_.emplace_back(Convolution(kernel, read.state * lanes, lanes));
    } else {
      integrals_.emplace_back(PiecewiseQuadrature(integrand, kernel, lanes));
    }
  }
}

template <int Lanes>
inline void Evaluator::read_slots(const Past& past, double time, const double* y, double* input) {
  const int lanes = Lanes > 0 ? Lanes : lanes_;
  time_ = time;
  const Quartic* piece = nullptr;
  double theta = 0;
  int located = 0;
  std::size_t slot = 0;
  for (const Flow::Reading& read : flow_->readings) {
    double* values = &slots_[slot * lanes];
    if (read.kind == Flow::Reading::Kind::Value) [[likely]] {
      if (read.delay != located) {
        located = read.delay;
        const double then = time - read.lag;
        const std::size_t k = past.find(then, std::min(cursors_[located], past.pieces() - 1));
        cursors_[located] = k;
        piece = past.piece(k).data();
        theta = std::max(0.0, (then - past.start(k)) / past.width(k));
      }
      for (int k = 0, i = read.state * lanes; k < lanes; ++k, ++i)
        values[k] = located == 0 ? y[i] : value_at(piece[i], theta);
    } else {
      read_special(past, slot, y);
    }
    input[slot++] = values[0];
  }
  input[slot] = time;
}

/// The first slot of a lag that varies finds it, from the slots before.
double Evaluator::moment_of(std::size_t slot) {
  const Flow::Reading& read = flow_->readings[slot];
  if (read.kind != Flow::Reading::Kind::Varying) return time_ - read.lag;
  MovingTap& tap = moving_[read.number];
  if (read.order == 0 && (slot == 0 || flow_->readings[slot - 1].delay != read.delay)) {
    Registers<>& tape = lags_[read.number];
    for (std::size_t k = 0; k < slot; ++k) tape.inputs()[k] = slots_[k * lanes_];
    tape.inputs()[field_->time_input()] = time_;
    tape.run();
    tap.lag = tape[0];
    tap.least_lag = std::min(tap.least_lag, tap.lag);
    tap.moments = {std::min(tap.moments.low, time_ - tap.lag),
                   std::max(tap.moments.high, time_ - tap.lag)};
  }
  if (!std::isfinite(tap.lag)) return kNaN;
  return std::max(std::min(time_ - std::max(tap.lag, 0.0), tap.allowed.high), tap.allowed.low);
}

void Evaluator::read_special(const Past& past, std::size_t slot, const double* y) {
  const Flow::Reading& read = flow_->readings[slot];
  double* values = &slots_[slot * lanes_];
  if (read.kind == Flow::Reading::Kind::Integral) {
    if (!has_past_) return;
    auto& integral = integrals_[read.number];
    if (auto* convolution = std::get_if<Convolution>(&integral))
      return convolution->at(past, time_, values);
    return std::get<PiecewiseQuadrature>(integral).at(past, time_, y, values);
  }
  if (read.order > 1) return;  // The Jacobian does not use it.
  const double then = moment_of(slot);
  const std::size_t k = past.find(then, std::min(cursors_[read.delay], past.pieces() - 1));
  cursors_[read.delay] = k;
  const double theta = (then - past.start(k)) / past.width(k);
  for (int lane = 0, i = read.state * lanes_; lane < lanes_; ++lane, ++i) {
    const Quartic& c = past.piece(k)[i];
    if (read.order == 0) {
      values[lane] = then >= time_ ? y[i] : value_at(c, theta < 0 ? 0 : theta);
    } else {
      values[lane] = then < past.start(0) ? 0 : slope_at(c, theta) / past.width(k);
    }
  }
}

template <int Lanes>
void Evaluator::evaluate(const Past& past, double time, const double* y, double* slope) {
  const int lanes = Lanes > 0 ? Lanes : lanes_;
  Registers<>& tape = lanes == 1 ? rates_ : jacobian_;
  read_slots<Lanes>(past, time, y, tape.inputs());
  tape.run();

  const Index n = field_->states();
  for (Index j = 0; j < n; ++j) {
    slope[j * lanes] = tape[j];
    for (int k = 1; k < lanes; ++k) slope[j * lanes + k] = 0;
  }
  for (std::size_t e = 0; lanes > 1 && e < field_->entries().size(); ++e) {
    const auto [row, column] = field_->entries()[e];
    const double entry = tape[n + e];
    for (int k = 1; k < lanes; ++k) slope[row * lanes + k] += entry * slots_[column * lanes + k];
  }
}

void Evaluator::operator()(const Past& past, double time, const double* y, double* slope) {
  switch (lanes_) {
    case 1: return evaluate<1>(past, time, y, slope);
    case 2: return evaluate<2>(past, time, y, slope);
    case 3: return evaluate<3>(past, time, y, slope);
    default: return evaluate<0>(past, time, y, slope);
  }
}

void Evaluator::find_lags(const Past& past, double time, const double* y) {
  read_slots<0>(past, time, y, rates_.inputs());
}

void Evaluator::run_on_slots(Registers<>& tape) {
  const Index count = field_->slot_count();
  for (Index k = 0; k < count; ++k) tape.inputs()[k] = slots_[k * lanes_];
  tape.inputs()[count] = time_;
  tape.run();
}

std::vector<bool> Evaluator::signs_of(const Registers<>& tape) {
  std::vector<bool> signs(tape.outputs());
  for (std::size_t k = 0; k < signs.size(); ++k) signs[k] = tape[k] >= 0;
  return signs;
}

void Evaluator::measure_terms(std::span<double> sizes) {
  if (lanes_ == 1) run_on_slots(jacobian_);
  std::ranges::fill(sizes, 0);
  for (std::size_t e = 0; e < field_->entries().size(); ++e) {
    const auto [row, slot] = field_->entries()[e];
    const double term = std::abs(jacobian_[sizes.size() + e] * slots_[slot * lanes_]);
    if (std::isfinite(term)) sizes[row] += term;
  }
  if (jumps_.outputs() == 0 || jumped_) return;
  run_on_slots(jumps_);
  if (sides_.empty()) sides_ = signs_of(jumps_);
  jumped_ = sides_ != signs_of(jumps_);
}

void Evaluator::measure_damping(std::span<double> rates) const {
  std::ranges::fill(rates, 0);
  for (Index e = 0; e < std::ssize(field_->entries()); ++e) {
    const auto [row, slot] = field_->entries()[e];
    const Flow::Reading& read = flow_->readings[slot];
    const double size = std::abs(jacobian_[field_->states() + e]);
    if (read.state == row && read.order == 0 && std::isfinite(size)) rates[row] += size;
  }
}

Vector Evaluator::own_growth() const {
  Vector sum = Vector::Zero(field_->states());
  for (Index e = 0; e < std::ssize(field_->entries()); ++e) {
    const auto [row, slot] = field_->entries()[e];
    const Flow::Reading& read = flow_->readings[slot];
    if (read.state == row && read.order == 0) sum[row] += jacobian_[field_->states() + e];
  }
  return sum;
}

std::span<const Sensitivity> Evaluator::sensitivities(double within) {
  using enum Flow::Reading::Kind;
  if (lanes_ == 1) run_on_slots(jacobian_);
  sensitivities_.clear();
  for (Index e = 0; e < std::ssize(field_->entries()); ++e) {
    const auto [row, slot] = field_->entries()[e];
    const Flow::Reading& read = flow_->readings[slot];
    const double entry = jacobian_[field_->states() + e];
    const double value = std::isfinite(entry) ? entry : 0;
    if (read.kind == Integral) {
      for (const Tap& tap : flow_->kernels[read.number].lumped(within))
        sensitivities_.push_back({row, read.state, tap.lag, 1, tap.weight * value});
    } else if (read.kind != Varying || read.order == 0) {
      const double lag = read.kind == Varying ? std::max(moving_[read.number].lag, 0.0) : read.lag;
      if (lag < within) sensitivities_.push_back({row, read.state, lag, read.order, value});
    }
  }
  return sensitivities_;
}

std::vector<double> Evaluator::neutral_gains() {
  const std::vector<double>& lags = flow_->neutral_lags;
  std::map<std::pair<double, int>, double> sums;  // By lag and row.
  for (const auto& [row, state, lag, order, value] : sensitivities(kInfinity)) {
    if (order > 0 && std::max(row, state) < flow_->states())
      sums[{lag, row}] += std::abs(value) * flow_->size[state] / flow_->size[row];
  }
  std::vector<double> gains(lags.size());
  for (std::size_t k = 0; k < lags.size(); ++k) {
    for (auto sum = sums.lower_bound({lags[k], 0});
         sum != sums.end() && sum->first.first == lags[k]; ++sum)
      gains[k] = std::max(gains[k], sum->second);
  }
  return gains;
}

double Evaluator::next_switch(double from, double to) {
  constexpr double kFewestSamples = 8;
  const auto signs_at = [&](double time) {
    timers_.inputs()[field_->time_input()] = time;
    timers_.run();
    return signs_of(timers_);
  };
  const std::vector<bool> first = signs_at(from);
  const double samples =
      std::max(kFewestSamples, std::ceil(2 * (to - from) / flow_->shortest_pulse));
  for (int k = 1; k <= samples; ++k) {
    double high = std::lerp(from, to, k / samples);
    if (signs_at(high) == first) continue;
    for (double middle = (from + high) / 2; middle > from && middle < high;
         middle = (from + high) / 2) {
      (signs_at(middle) == first ? from : high) = middle;
    }
    return high;
  }
  return kInfinity;
}

void Evaluator::absorb(const Past& past) {
  has_past_ = true;
  for (auto& integral : integrals_) {
    if (auto* convolution = std::get_if<Convolution>(&integral)) convolution->absorb(past);
  }
}

void Evaluator::rewind(long pieces) {
  for (std::size_t& cursor : cursors_) cursor = std::max(0L, static_cast<long>(cursor) - pieces);
  for (auto& integral : integrals_) {
    if (auto* convolution = std::get_if<Convolution>(&integral)) convolution->rewind(pieces);
  }
}

void Evaluator::transform(const std::function<void(double*)>& change) {
  for (auto& integral : integrals_) {
    if (auto* convolution = std::get_if<Convolution>(&integral)) convolution->transform(change);
  }
}

}  // namespace hopfline::detail
