#include "model/field.hpp"

#include <algorithm>
#include <cassert>
#include <map>

#include "expression/derivative.hpp"
#include "expression/taylor.hpp"

namespace hopfline::detail {
namespace {

const Definition& autonomous(const Definition& model) {
  for (const Located& rate : model.rates) {
    if (model.graph.contains(rate.expression, Op::Time)) {
      model.source.fail(rate.offset,
                        "this equation depends on time t outside a delay; equilibria and their "
                        "bifurcations need an autonomous model");
    }
  }
  return model;
}

}  // namespace

Field::Field(const Definition& model, std::span<const double> parameters, std::span<const int> free)
    : Field(autonomous(model), parameters, free, {}) {}

Field::Field(const Definition& model, std::span<const double> parameters, std::span<const int> free,
             std::optional<double> frozen_time)
    : free_count_(std::ssize(free)), logarithmic_(model.logarithmic) {
  // Folding the fixed parameters comes first: it merges equal delays and drops absent terms. The
  // inputs that remain are p and t.
  Graph folded;
  std::vector<NodeId> rates;
  for (const Located& rate : model.rates) rates.push_back(rate.expression);
  rates = folded.rewrite(model.graph, rates, [&](const GraphNode& leaf, Expr delay) {
    if (leaf.op == Op::State) return folded.state(leaf.index, delay);
    if (leaf.op == Op::Time) {
      forced_ = true;
      return frozen_time ? folded.constant(*frozen_time)
                         : folded.leaf(Op::Input, static_cast<int>(free_count_));
    }
    const auto place = std::ranges::find(free, leaf.index);
    return place == free.end() ? folded.constant(parameters[leaf.index])
                               : folded.leaf(Op::Input, static_cast<int>(place - free.begin()));
  });
  bind(folded, rates);
  differentiate();
  find_switches();
}

void Field::bind(Graph& folded, std::span<const NodeId> rates) {
  std::vector<NodeId> lags{folded.constant(0).id};
  std::map<NodeId, int> delay_index{{lags[0], 0}};
  std::multimap<int, NodeId> by_delay;
  for (const NodeId id : folded.reachable(rates)) {
    if (folded[id].op != Op::State) continue;
    const auto [entry, added] =
        delay_index.try_emplace(folded[id].left, static_cast<int>(lags.size()));
    if (added) lags.push_back(folded[id].left);
    by_delay.emplace(entry->second, id);
  }
  std::map<NodeId, int> slot_index;
  for (const auto& [delay, id] : by_delay) {
    slot_index[id] = static_cast<int>(slots_.size());
    slots_.push_back({folded[id].index, delay});
  }
  rate_nodes_ = graph_.rewrite(folded, rates, [&](const GraphNode& leaf, Expr) {
    const int input = leaf.op == Op::State
                          ? slot_index.at(folded.state(leaf.index, folded.at(leaf.left)).id)
                          : static_cast<int>(slots_.size()) + leaf.index;
    return graph_.leaf(Op::Input, input);
  });
  lags_ = Tape(folded, lags);
}

void Field::differentiate() {
  std::vector<NodeId> outputs = rate_nodes_;
  for (int row = 0; row < states(); ++row) {
    for (const Partial& partial : gradient(graph_, rate_nodes_[row])) {
      if (partial.input == time_input()) continue;
      entries_.push_back({row, partial.input});
      outputs.push_back(partial.derivative);
    }
  }
  rates_ = Tape(graph_, rate_nodes_, inputs());
  jacobian_ = Tape(graph_, outputs, inputs());
}

void Field::find_switches() {
  for (const NodeId id : graph_.reachable(rate_nodes_)) {
    const GraphNode node = graph_[id];
    if (node.op == Op::Abs || node.op == Op::Sign || node.op == Op::Heaviside) {
      switches_.push_back({node.left, node.op != Op::Abs});
    } else if (node.op == Op::Floor) {
      switches_.push_back({call(Op::Sin, kPi * graph_.at(node.left)).id, true});
    } else if (node.op == Op::Min || node.op == Op::Max) {
      switches_.push_back({(graph_.at(node.left) - graph_.at(node.right)).id, false});
    }
  }
  std::vector<NodeId> arguments;
  for (const Switch& found : switches_) arguments.push_back(found.argument);
  kinks_ = Tape(graph_, arguments);
}

Vector Field::as_written(Vector x) const {
  for (Index j = 0; j < states(); ++j) x[j] = as_written(j, x[j]);
  return x;
}

Vector Field::constant_input(const Vector& x, const Vector& p) const {
  assert(x.size() == states() && p.size() == free_count_);
  Vector input(inputs());
  for (Index k = 0; k < slot_count(); ++k) input[k] = x[slots_[k].state];
  input.segment(slot_count(), free_count_) = p;
  input[time_input()] = 0;
  return input;
}

std::vector<Delay> Field::delays(const Vector& p, const Vector& direction) const {
  const Vector lags = lags_.at(p);
  const Vector slopes = direction.size() != 0 ? derivative_along<1>(lags_, p, direction) : Vector();
  std::vector<Delay> result;
  result.reserve(lags.size());
  for (Index k = 0; k < lags.size(); ++k)
    result.push_back(Delay::constant(lags[k], slopes.size() != 0 ? slopes[k] : 0));
  return result;
}

std::vector<Field::Reading> Field::readings(const std::vector<Delay>& delays) const {
  std::vector<int> first_tap{0};
  for (const Delay& delay : delays)
    first_tap.push_back(first_tap.back() + static_cast<int>(delay.taps.size()));
  std::vector<Reading> result;
  result.reserve(slots_.size());
  for (int slot = 0; slot < slot_count(); ++slot) {
    const auto [state, delay] = slots_[slot];
    int number = first_tap[delay];
    for (const Tap& tap : delays[delay].taps) result.push_back({tap, slot, state, number++});
  }
  return result;
}

Vector Field::second_derivative(const Vector& input, const Vector& u) const {
  return derivative_along<1>(jacobian_, input, u).tail(std::ssize(entries_));
}

bool Field::has_kink_between(const Vector& a, const Vector& b) const {
  return (kinks_.at(a).array() * kinks_.at(b).array() <= 0).any();
}

}  // namespace hopfline::detail
