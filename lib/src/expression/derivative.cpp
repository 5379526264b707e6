#include "expression/derivative.hpp"

#include <algorithm>
#include <unordered_map>

#include "expression/chain_rule.hpp"

namespace hopfline::detail {
namespace {

/// Calls visit(operand, ∂node/∂operand) for the operands that `matters` picks.
template <typename Filter, typename Visit>
void for_operands(Graph& graph, NodeId id, Filter matters, Visit visit) {
  const GraphNode node = graph[id];
  const Expr a = graph.at(node.left);
  const Expr b = graph.at(node.right);
  if (matters(a.id)) visit(a.id, by_left(node.op, a, b));
  if (b.id != kNoNode && matters(b.id)) visit(b.id, by_right(node.op, a, b));
}

}  // namespace

NodeId time_derivative(Graph& graph, NodeId root) {
  std::unordered_map<NodeId, Expr> tangent;
  const auto varies = [&](NodeId operand) { return !graph.equals(tangent.at(operand).id, 0); };
  for (const NodeId id : graph.reachable({&root, 1})) {
    Expr& sum = tangent[id] = graph.constant(0);
    if (graph[id].op == Op::Time) sum = graph.constant(1);
    if (is_leaf(graph[id].op)) continue;
    for_operands(graph, id, varies, [&](NodeId operand, Expr slope) {
      sum = sum + call(Op::Scale, tangent.at(operand), slope);
    });
  }
  return tangent.at(root).id;
}

std::vector<Partial> gradient(Graph& graph, NodeId root) {
  std::vector<Partial> partials;
  std::unordered_map<NodeId, Expr> adjoint{{root, graph.constant(1)}};
  const std::vector<NodeId> nodes = graph.reachable({&root, 1});
  // The branch of an `if` that is not taken has weight zero, and its slopes may be undefined.
  const bool branches =
      std::ranges::any_of(nodes, [&](NodeId id) { return graph[id].op == Op::Scale; });
  const Op times = branches ? Op::Scale : Op::Multiply;
  const auto varies = [&](NodeId operand) { return !graph.is_constant(operand); };
  for (auto id = nodes.rbegin(); id != nodes.rend(); ++id) {
    const auto found = adjoint.find(*id);
    if (found == adjoint.end() || graph.equals(found->second.id, 0)) continue;
    const Expr weight = found->second;
    if (graph[*id].op == Op::Input) partials.push_back({graph[*id].index, weight.id});
    if (is_leaf(graph[*id].op)) continue;
    for_operands(graph, *id, varies, [&](NodeId operand, Expr slope) {
      Expr& sum = adjoint.try_emplace(operand, graph.constant(0)).first->second;
      sum = sum + call(times, weight, slope);
    });
  }
  return partials;
}

std::optional<Affine> affine_in(Expr expression, Expr u) {
  Graph& graph = *u.graph;
  std::unordered_map<NodeId, Affine> with_u{{u.id, {graph.constant(1), graph.constant(0)}}};
  const auto part = [&](NodeId id) {
    return with_u.contains(id) ? with_u.at(id) : Affine{graph.constant(0), graph.at(id)};
  };
  for (const NodeId id : graph.reachable({&expression.id, 1})) {
    const GraphNode node = graph[id];
    const bool in_left = with_u.contains(node.left);
    const bool in_right = with_u.contains(node.right);
    if (!in_left && !in_right) continue;
    const Affine a = part(node.left);
    const Affine b = part(node.right);
    const bool is_product = node.op == Op::Multiply || node.op == Op::Scale;
    Expr slope;
    if (node.op == Op::Negate) {
      slope = -a.slope;
    } else if (node.op == Op::Add || node.op == Op::Subtract) {
      slope = call(node.op, a.slope, b.slope);
    } else if ((is_product || node.op == Op::Divide) && !in_right) {
      slope = call(node.op, a.slope, b.offset);
    } else if (is_product && !in_left) {
      slope = call(node.op, a.offset, b.slope);
    } else {
      return {};
    }
    with_u[id] = {slope, call(node.op, a.offset, b.offset)};
  }
  return part(expression.id);
}

}  // namespace hopfline::detail
