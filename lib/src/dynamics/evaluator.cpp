#include "dynamics/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace hopfline::detail {

Evaluator::Evaluator(const Flow& flow, int lanes)
    : flow_(&flow),
      lanes_(lanes),
      rates_(flow.rates),
      jacobian_(flow.jacobian),
      timers_(flow.timers),
      jumps_(flow.jumps),
      slots_(flow.slots.size() * lanes),
      cursors_(flow.delays.size()) {}

template <int Lanes>
void Evaluator::evaluate(const Past& past, double time, const double* y, double* slope) {
  const Flow& flow = *flow_;
  const int lanes = Lanes > 0 ? Lanes : lanes_;
  Program& program = lanes == 1 ? rates_ : jacobian_;
  double* input = program.inputs();
  double* values = slots_.data();
  const Quartic* piece = nullptr;
  double theta = 0;
  int located = 0;
  for (const auto [state, delay] : flow.slots) {
    if (delay != located) {
      located = delay;
      const double then = time - flow.delays[delay];
      const std::size_t k = past.find(then, std::min(cursors_[delay], past.pieces() - 1));
      cursors_[delay] = k;
      piece = past.piece(k).data();
      theta = std::max(0.0, (then - past.start(k)) / past.width(k));
    }
    for (int k = 0; k < lanes; ++k) {
      values[k] = delay == 0 ? y[state * lanes + k] : value_at(piece[state * lanes + k], theta);
    }
    *input++ = values[0];
    values += lanes;
  }
  *input = time_ = time;
  program.run();

  const int n = flow.states();
  for (int j = 0; j < n; ++j) {
    slope[j * lanes] = program[j];
    for (int k = 1; k < lanes; ++k) slope[j * lanes + k] = 0;
  }
  for (std::size_t e = 0; lanes > 1 && e < flow.entries.size(); ++e) {
    const auto [row, slot] = flow.entries[e];
    const double entry = program[n + e];
    for (int k = 1; k < lanes; ++k) slope[row * lanes + k] += entry * slots_[slot * lanes + k];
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

void Evaluator::run_on_slots(Program& program) {
  const std::size_t count = flow_->slots.size();
  for (std::size_t k = 0; k < count; ++k) program.inputs()[k] = slots_[k * lanes_];
  program.inputs()[count] = time_;
  program.run();
}

std::vector<bool> Evaluator::signs_of(const Program& program) {
  std::vector<bool> signs(program.outputs());
  for (std::size_t k = 0; k < signs.size(); ++k) signs[k] = program[k] >= 0;
  return signs;
}

void Evaluator::measure_terms(std::span<double> sizes) {
  if (lanes_ == 1) run_on_slots(jacobian_);
  std::fill(sizes.begin(), sizes.end(), 0);
  for (std::size_t e = 0; e < flow_->entries.size(); ++e) {
    const auto [row, slot] = flow_->entries[e];
    const double term = std::abs(jacobian_[sizes.size() + e] * slots_[slot * lanes_]);
    if (std::isfinite(term)) sizes[row] += term;
  }
  if (jumps_.outputs() == 0 || jumped_) return;
  run_on_slots(jumps_);
  if (sides_.empty()) sides_ = signs_of(jumps_);
  jumped_ = sides_ != signs_of(jumps_);
}

double Evaluator::next_switch(double from, double to) {
  constexpr int kSamples = 8;
  const auto signs_at = [&](double time) {
    timers_.inputs()[flow_->slots.size()] = time;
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
  return std::numeric_limits<double>::infinity();
}

void Evaluator::rewind(std::size_t pieces) {
  for (std::size_t& cursor : cursors_) cursor -= std::min(cursor, pieces);
}

}  // namespace hopfline::detail
