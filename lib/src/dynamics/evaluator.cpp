#include "dynamics/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hopfline::detail {

Evaluator::Evaluator(const Flow& flow, int lanes)
    : flow_(&flow),
      lanes_(lanes),
      rates_(flow.field.rates()),
      jacobian_(flow.field.jacobian()),
      timers_(flow.timers),
      jumps_(flow.jumps),
      slots_(flow.field.slot_count() * lanes),
      cursors_(flow.readings.empty() ? 0 : flow.readings.back().tap + 1) {}

template <int Lanes>
void Evaluator::evaluate(const Past& past, double time, const double* y, double* slope) {
  const Flow& flow = *flow_;
  const int lanes = Lanes > 0 ? Lanes : lanes_;
  Registers<>& tape = lanes == 1 ? rates_ : jacobian_;
  double* input = tape.inputs();
  const Quartic* piece = nullptr;
  double theta = 0;
  int located = 0;
  int slot = -1;
  for (const Flow::Reading& read : flow.readings) {
    if (read.tap != located) {
      located = read.tap;
      const double then = time - read.lag;
      const std::size_t k = past.find(then, std::min(cursors_[read.tap], past.pieces() - 1));
      cursors_[read.tap] = k;
      piece = past.piece(k).data();
      theta = std::max(0.0, (then - past.start(k)) / past.width(k));
    }
    const bool adds = std::exchange(slot, read.slot) == read.slot;
    double* values = &slots_[slot * lanes];
    for (int k = 0, i = read.state * lanes; k < lanes; ++k, ++i) {
      const double value = read.tap == 0 ? y[i] : value_at(piece[i], theta);
      values[k] = adds ? values[k] + value : value;
    }
    input[slot] = values[0];
  }
  input[slot + 1] = time_ = time;
  tape.run();

  const int n = flow.states();
  for (int j = 0; j < n; ++j) {
    slope[j * lanes] = tape[j];
    for (int k = 1; k < lanes; ++k) slope[j * lanes + k] = 0;
  }
  for (std::size_t e = 0; lanes > 1 && e < flow.field.entries().size(); ++e) {
    const auto [row, column] = flow.field.entries()[e];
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

void Evaluator::run_on_slots(Registers<>& tape) {
  const Index count = flow_->field.slot_count();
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
  for (std::size_t e = 0; e < flow_->field.entries().size(); ++e) {
    const auto [row, slot] = flow_->field.entries()[e];
    const double term = std::abs(jacobian_[sizes.size() + e] * slots_[slot * lanes_]);
    if (std::isfinite(term)) sizes[row] += term;
  }
  if (jumps_.outputs() == 0 || jumped_) return;
  run_on_slots(jumps_);
  if (sides_.empty()) sides_ = signs_of(jumps_);
  jumped_ = sides_ != signs_of(jumps_);
}

std::span<const Sensitivity> Evaluator::sensitivities(double within) {
  if (lanes_ == 1) run_on_slots(jacobian_);
  const Field& field = flow_->field;
  sensitivities_.clear();
  for (Index e = 0; e < std::ssize(field.entries()); ++e) {
    const auto [row, slot] = field.entries()[e];
    const Field::Reading& read = flow_->readings[slot];
    const double value = jacobian_[field.states() + e];
    if (read.lag < within)
      sensitivities_.push_back({row, read.state, read.lag, 0, std::isfinite(value) ? value : 0});
  }
  return sensitivities_;
}

Vector Evaluator::own_growth() const {
  const Field& field = flow_->field;
  Vector sum = Vector::Zero(field.states());
  for (Index e = 0; e < std::ssize(field.entries()); ++e) {
    const auto [row, slot] = field.entries()[e];
    if (field.slots()[slot].state == row) sum[row] += jacobian_[field.states() + e];
  }
  return sum;
}

double Evaluator::next_switch(double from, double to) {
  constexpr int kSamples = 8;
  const auto signs_at = [&](double time) {
    timers_.inputs()[flow_->field.time_input()] = time;
    timers_.run();
    return signs_of(timers_);
  };
  const std::vector<bool> first = signs_at(from);
  for (int k = 1; k <= kSamples; ++k) {
    double high = std::lerp(from, to, 1.0 * k / kSamples);
    if (signs_at(high) == first) continue;
    for (double middle = (from + high) / 2; middle > from && middle < high;
         middle = (from + high) / 2) {
      (signs_at(middle) == first ? from : high) = middle;
    }
    return high;
  }
  return kInfinity;
}

void Evaluator::rewind(std::size_t pieces) {
  for (std::size_t& cursor : cursors_) cursor -= std::min(cursor, pieces);
}

}  // namespace hopfline::detail
