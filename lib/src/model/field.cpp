#include "model/field.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "expression/derivative.hpp"

namespace hopfline::detail {

std::vector<Switch> switches_in(Graph& graph, std::span<const NodeId> roots) {
  std::vector<Switch> switches;
  for (const NodeId id : graph.reachable(roots)) {
    const GraphNode node = graph[id];
    if (node.op == Op::Abs || node.op == Op::Sign || node.op == Op::Heaviside) {
      switches.push_back({node.left, node.op != Op::Abs});
    } else if (node.op == Op::Floor) {
      switches.push_back({call(Op::Sin, kPi * graph.at(node.left)).id, true});
    } else if (node.op == Op::Min || node.op == Op::Max) {
      switches.push_back({(graph.at(node.left) - graph.at(node.right)).id, false});
    }
  }
  return switches;
}

Field::Field(const Definition& model, std::span<const double> parameters, std::span<const int> free)
    : free_count_(std::ssize(free)) {
  for (const Located& rate : model.rates) {
    if (model.graph.contains(rate.expression, Op::Time)) {
      model.source.fail(rate.offset,
                        "this equation depends on time t outside a delay; equilibria and their "
                        "bifurcations need an autonomous model");
    }
  }
  bind(model, parameters, free);
  differentiate();
  record_kinks();
}

void Field::bind(const Definition& model, std::span<const double> parameters,
                 std::span<const int> free) {
  // Folding the fixed parameters comes first: it merges equal delays and drops absent terms.
  Graph folded;
  std::vector<NodeId> rates;
  for (const Located& rate : model.rates) rates.push_back(rate.expression);
  rates = folded.rewrite(model.graph, rates, [&](const GraphNode& leaf, Expr delay) {
    if (leaf.op == Op::State) return folded.state(leaf.index, delay);
    const auto place = std::find(free.begin(), free.end(), leaf.index);
    return place == free.end() ? folded.constant(parameters[leaf.index])
                               : folded.leaf(Op::Input, static_cast<int>(place - free.begin()));
  });

  std::vector<NodeId> delays{folded.constant(0).id};
  std::map<NodeId, int> delay_index{{delays[0], 0}};
  std::map<NodeId, int> slot_index;
  for (const NodeId id : folded.reachable(rates)) {
    const GraphNode& node = folded[id];
    if (node.op != Op::State) continue;
    const auto [entry, added] = delay_index.try_emplace(node.left, static_cast<int>(delays.size()));
    if (added) delays.push_back(node.left);
    slot_index[id] = static_cast<int>(slots_.size());
    slots_.push_back({node.index, entry->second});
  }
  rate_nodes_ = graph_.rewrite(folded, rates, [&](const GraphNode& leaf, Expr) {
    const int input = leaf.op == Op::State
                          ? slot_index.at(folded.state(leaf.index, folded.at(leaf.left)).id)
                          : static_cast<int>(slots_.size()) + leaf.index;
    return graph_.leaf(Op::Input, input);
  });

  std::vector<NodeId> outputs = delays;
  for (int j = 0; j < free_count_; ++j) {
    const auto slopes = directional_derivative(folded, delays, [&](const GraphNode& leaf) {
      return folded.constant(leaf.index == j ? 1 : 0);
    });
    outputs.insert(outputs.end(), slopes.begin(), slopes.end());
  }
  delays_ = Tape(folded, outputs);
}

void Field::differentiate() {
  std::vector<NodeId> partials;
  for (int row = 0; row < states(); ++row) {
    for (const Partial& partial : gradient(graph_, rate_nodes_[row])) {
      entries_.push_back({row, partial.input});
      partials.push_back(partial.derivative);
    }
  }
  std::vector<NodeId> outputs = rate_nodes_;
  outputs.insert(outputs.end(), partials.begin(), partials.end());
  rates_ = Tape(graph_, rate_nodes_);
  jacobian_ = Tape(graph_, outputs);

  // The k-th direction is read from the k-th further copy of the inputs.
  const auto count = static_cast<int>(inputs());
  const auto along = [&](std::span<const NodeId> roots, int copy) {
    return directional_derivative(graph_, roots, [&](const GraphNode& leaf) {
      return leaf.index < count ? graph_.leaf(Op::Input, leaf.index + copy * count)
                                : graph_.constant(0);
    });
  };
  const std::vector<NodeId> second = along(partials, 1);
  second_ = Tape(graph_, second);
  third_ = Tape(graph_, along(second, 2));
}

void Field::record_kinks() {
  std::vector<NodeId> switches;
  for (const Switch& found : switches_in(graph_, rate_nodes_)) switches.push_back(found.argument);
  kinks_ = Tape(graph_, switches);
}

Vector Field::constant_input(const Vector& x, const Vector& p) const {
  Vector input(inputs());
  for (Index k = 0; k < slot_count(); ++k) input[k] = x[slots_[k].state];
  input.tail(free_count_) = p;
  return input;
}

Matrix Field::delays(const Vector& p) const {
  const Vector values = delays_.at(p);
  return values.reshaped(values.size() / (1 + free_count_), 1 + free_count_);
}

Vector Field::second_derivative(const Vector& input, const Vector& u) const {
  Vector all(2 * inputs());
  all << input, u;
  return second_.at(all);
}

Vector Field::third_derivative(const Vector& input, const Vector& u, const Vector& v) const {
  Vector all(3 * inputs());
  all << input, u, v;
  return third_.at(all);
}

bool Field::has_kink_between(const Vector& a, const Vector& b) const {
  return (kinks_.at(a).array() * kinks_.at(b).array() <= 0).any();
}

}  // namespace hopfline::detail
