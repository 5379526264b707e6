#include "expression/program.hpp"

#include <unordered_map>

namespace hopfline::detail {

Program::Program(const Graph& graph, std::span<const NodeId> outputs, int inputs)
    : registers_(inputs) {
  std::unordered_map<NodeId, int> place;
  for (const NodeId id : graph.reachable(outputs)) {
    const GraphNode& node = graph[id];
    if (node.op == Op::Input) {
      place[id] = node.index;
      continue;
    }
    place[id] = static_cast<int>(registers_.size());
    registers_.push_back(node.value);
    if (node.op == Op::Constant) continue;
    const int left = place[node.left];
    code_.push_back({node.op, left, is_unary(node.op) ? left : place[node.right], place[id]});
  }
  for (const NodeId id : outputs) outputs_.push_back(place[id]);
}

void Program::run() {
  double* const r = registers_.data();
  for (const auto& [op, left, right, result] : code_) {
    const double a = r[left];
    const double b = r[right];
    // Plain branches, the commonest first: they are predicted better than a jump table.
    if (op == Op::Multiply) {
      r[result] = a * b;
    } else if (op == Op::Add) {
      r[result] = a + b;
    } else if (op == Op::Subtract) {
      r[result] = a - b;
    } else if (op == Op::Divide) {
      r[result] = a / b;
    } else {
      r[result] = op == Op::Negate ? -a : apply(op, a, b);
    }
  }
}

}  // namespace hopfline::detail
