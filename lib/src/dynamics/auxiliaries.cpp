#include "dynamics/auxiliaries.hpp"

#include <algorithm>

namespace hopfline::detail {

Auxiliaries::Auxiliaries(const Definition& model, std::span<const double> parameters,
                         TimeFunction history)
    : history_(std::move(history)) {
  Graph graph;
  const std::vector<NodeId> outputs =
      graph.rewrite(model.graph, model.auxiliary_formulas, [&](const GraphNode& leaf, Expr delay) {
        if (leaf.op == Op::Parameter) return graph.constant(parameters[leaf.index]);
        if (leaf.op == Op::Time) return graph.leaf(Op::Input, 0);
        slots_.emplace_back(leaf.index, Delay::constant(graph[delay.id].value));
        memory_ = std::max(memory_, slots_.back().second.reach());
        return graph.leaf(Op::Input, static_cast<int>(slots_.size()));
      });
  tape_ = Tape(graph, outputs);
}

Vector Auxiliaries::at(const Past& past, double time, std::span<const double> present) const {
  const auto read = [&](int state, double lag) {
    if (lag == 0) return present[state];
    if (time >= lag) return past.at(time - lag, state);
    std::vector<double> values(present.size());
    history_(time - lag, values);
    return values[state];
  };
  Vector input = time * Vector::Unit(1 + std::ssize(slots_), 0);
  for (Index k = 1; const auto& [state, delay] : slots_) {
    input[k] = read(state, delay.lag);
    ++k;
  }
  const Vector values = tape_.at(input);
  return values.array().isFinite().select(values, kNaN);
}

}  // namespace hopfline::detail
