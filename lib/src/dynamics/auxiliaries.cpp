#include "dynamics/auxiliaries.hpp"

#include <algorithm>

namespace hopfline::detail {

Auxiliaries::Auxiliaries(const Definition& model, std::span<const double> parameters) {
  Graph graph;
  const std::vector<NodeId> outputs =
      graph.rewrite(model.graph, model.auxiliary_formulas, [&](const GraphNode& leaf, Expr delay) {
        if (leaf.op == Op::Parameter) return graph.constant(parameters[leaf.index]);
        if (leaf.op == Op::Time) return graph.leaf(Op::Input, 0);
        slots_.push_back({leaf.index, graph[delay.id].value});
        return graph.leaf(Op::Input, static_cast<int>(slots_.size()));
      });
  for (const Slot& slot : slots_) memory_ = std::max(memory_, slot.delay);
  program_ = Program(graph, outputs, static_cast<int>(slots_.size()) + 1);
}

void Auxiliaries::evaluate(const Past& past, double time, std::span<const double> present) {
  double* input = program_.inputs();
  *input++ = time;
  for (const auto [state, delay] : slots_)
    *input++ = delay == 0 ? present[state] : past.at(time - delay, state);
  program_.run();
}

}  // namespace hopfline::detail
