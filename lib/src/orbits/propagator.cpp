#include "orbits/propagator.hpp"

#include <algorithm>

#include "numerics/block_inverse.hpp"

namespace hopfline::detail {

static_assert(kDegree % kStrip == 0);

void Propagator::prepare(const Variational& equation) {
  equation_ = &equation;
  const Index n = equation.states;
  delayed_slots_.clear();
  delayed_terms_.clear();
  history_length_.assign(n, 1);
  past_nodes_ = 0;
  for (Index k = 0; k < std::ssize(equation.slots); ++k) {
    const auto [state, delay] = equation.slots[k];
    if (delay == 0) continue;
    delayed_slots_.push_back(k);
    const Index reach = -equation.lookups[delay].front().interval * kDegree;
    history_length_[state] = std::max(history_length_[state], reach + 1);
    past_nodes_ = std::max(past_nodes_, reach);
  }
  for (Index k = 0; k < std::ssize(equation.terms); ++k) {
    if (equation.slots[equation.terms[k].slot].delay != 0) delayed_terms_.push_back(k);
  }
  history_size_ = 0;
  for (const Index length : history_length_) history_size_ += length;

  values_.resize(past_nodes_ + equation.intervals * kDegree + 1, n);
  entrances_.resize(n * kDegree, n * equation.intervals);
  inverses_.resize(n * kDegree, n * kDegree * equation.intervals);
  for (Index i = 0; i < equation.intervals; ++i) invert_interval(i);
}

void Propagator::invert_interval(Index interval) {
  const Variational& equation = *equation_;
  const Element& unit = element();
  const Index n = equation.states;
  auto entrance = entrances_.middleCols(interval * n, n);
  auto block = inverses_.middleCols(interval * n * kDegree, n * kDegree);
  block.setZero();
  entrance.setZero();
  const auto add = [&](Index row, Index state,
                       const Eigen::Matrix<double, kDegree, kDegree + 1>& part) {
    entrance.col(state).segment<kDegree>(row * kDegree) += part.col(0);
    block.block<kDegree, kDegree>(row * kDegree, state * kDegree) += part.rightCols<kDegree>();
  };
  for (Index j = 0; j < n; ++j) add(j, j, unit.slope_at_gauss);
  for (Index k = 0; k < std::ssize(equation.terms); ++k) {
    const Index row = equation.terms[k].row;
    const auto [state, delay] = equation.slots[equation.terms[k].slot];
    const auto coefficient = equation.coefficients.col(k).segment<kDegree>(interval * kDegree);
    if (delay == 0) {
      add(row, state, (-coefficient).asDiagonal() * unit.value_at_gauss);
      continue;
    }
    for (int g = 0; g < kDegree; ++g) {
      const Lookup& lookup = equation.lookups[delay][interval * kDegree + g];
      if (lookup.interval != interval) continue;
      entrance(row * kDegree + g, state) -= coefficient[g] * lookup.weights[0];
      block.block<1, kDegree>(row * kDegree + g, state * kDegree) -=
          coefficient[g] * lookup.weights.tail<kDegree>().transpose();
    }
  }
  invert_block(block);
}

/// Moves the terms that read earlier intervals to the right side.
void Propagator::add_delayed_terms(Index interval, Matrix& slot_values, Vector& right) const {
  const Variational& equation = *equation_;
  for (const Index slot : delayed_slots_) {
    const auto [state, delay] = equation.slots[slot];
    const Lookup* lookups = &equation.lookups[delay][interval * kDegree];
    for (int g = 0; g < kDegree; ++g) {
      const Index first = past_nodes_ + lookups[g].interval * kDegree;
      slot_values(g, slot) =
          lookups[g].interval == interval
              ? 0
              : lookups[g].weights.dot(values_.col(state).segment<kDegree + 1>(first));
    }
  }
  for (const Index k : delayed_terms_) {
    const auto [row, slot] = equation.terms[k];
    right.segment<kDegree>(row * kDegree) +=
        equation.coefficients.col(k)
            .segment<kDegree>(interval * kDegree)
            .cwiseProduct(slot_values.col(slot).head<kDegree>());
  }
}

Vector Propagator::sweep(const Vector& history, const Vector& forcing) {
  const Index n = equation_->states;
  const Index points = equation_->intervals * kDegree;
  for (Index j = 0, used = 0; j < n; used += history_length_[j++]) {
    const Index length = history_length_[j];
    values_.col(j).segment(past_nodes_ + 1 - length, length) = history.segment(used, length);
  }

  Matrix slot_values(kDegree, std::ssize(equation_->slots));
  Vector right(n * kDegree);
  Vector unknowns(n * kDegree);
  for (Index i = 0; i < equation_->intervals; ++i) {
    const Index first = past_nodes_ + i * kDegree;
    right.setZero();
    for (Index j = 0; j < n; ++j) {
      if (forcing.size() != 0)
        right.segment<kDegree>(j * kDegree) += forcing.segment<kDegree>(j * points + i * kDegree);
      for (Index k = 0; k < n * kDegree; k += kDegree)
        right.segment<kDegree>(k) -=
            values_(first, j) * entrances_.col(i * n + j).segment<kDegree>(k);
    }
    add_delayed_terms(i, slot_values, right);
    multiply_block(inverses_.col(i * n * kDegree).data(), right, unknowns);
    for (Index j = 0; j < n; ++j)
      values_.col(j).segment<kDegree>(first + 1) = unknowns.segment<kDegree>(j * kDegree);
  }

  Vector next(history_size_);
  for (Index j = 0, used = 0; j < n; used += history_length_[j++]) {
    next.segment(used, history_length_[j]) = values_.col(j).tail(history_length_[j]);
  }
  return next;
}

}  // namespace hopfline::detail
