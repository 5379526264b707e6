#include "dynamics/flow.hpp"

#include <algorithm>
#include <numeric>

#include "expression/derivative.hpp"
#include "model/field.hpp"

namespace hopfline::detail {

Flow::Flow(const Field& field, std::vector<double> sizes, double typical_rate)
    : size(std::move(sizes)), rate(typical_rate), forced(field.inputs() > field.slot_count()) {
  const Vector lags = field.delays(Vector::Zero(forced ? 1 : 0)).col(0);
  delays.assign(lags.begin(), lags.end());
  memory = lags.maxCoeff();

  const auto count = static_cast<int>(field.slot_count());
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return field.slots()[a].delay < field.slots()[b].delay; });
  std::vector<int> place(count + 1, count);
  for (const int k : order) {
    place[k] = static_cast<int>(slots.size());
    slots.push_back({field.slots()[k].state, field.slots()[k].delay});
  }
  Graph graph;
  std::vector<NodeId> outputs = graph.rewrite(
      field.graph(), field.rate_nodes(),
      [&](const GraphNode& leaf, Expr) { return graph.leaf(Op::Input, place[leaf.index]); });
  rates = Program(graph, outputs, count + 1);

  std::vector<NodeId> timer_nodes;
  std::vector<NodeId> jump_nodes;
  for (const Switch& found : switches_in(graph, outputs)) {
    const std::vector<NodeId> parts = graph.reachable({&found.argument, 1});
    const bool of_states = std::any_of(parts.begin(), parts.end(), [&](NodeId id) {
      return graph[id].op == Op::Input && graph[id].index < count;
    });
    if (!of_states) timer_nodes.push_back(found.argument);
    if (of_states && found.jumps) jump_nodes.push_back(found.argument);
  }
  timers = Program(graph, timer_nodes, count + 1);
  jumps = Program(graph, jump_nodes, count + 1);

  for (int row = 0; row < states(); ++row) {
    for (const Partial& partial : gradient(graph, outputs[row])) {
      if (partial.input == count) continue;
      entries.push_back({row, partial.input});
      outputs.push_back(partial.derivative);
    }
  }
  jacobian = Program(graph, outputs, count + 1);
}

double Flow::time_scale() const { return std::max(memory, 2 * kPi / rate); }

}  // namespace hopfline::detail
