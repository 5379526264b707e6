#include "expression/derivative.hpp"

#include <algorithm>
#include <numbers>
#include <unordered_map>

#include "hopfline/error.hpp"

namespace hopfline::detail {
namespace {

/// ∂f/∂a, where f = op(a) or op(a, b).
Expr by_left(Op op, Expr f, Expr a, Expr b) {
  Graph& graph = *f.graph;
  switch (op) {
    case Op::Add:
    case Op::Subtract: return graph.constant(1);
    case Op::Multiply:
    case Op::Scale: return b;
    case Op::Divide: return 1 / b;
    case Op::Power: return call(Op::Scale, b, call(Op::Power, a, b - 1));
    case Op::Min: return call(Op::Heaviside, b - a);
    case Op::Max: return call(Op::Heaviside, a - b);
    case Op::Atan2: return b / (a * a + b * b);
    case Op::BesselJ:
    case Op::BesselY:
    case Op::BesselI: throw InputError("the order of a Bessel function cannot be varied");
    case Op::Negate: return graph.constant(-1);
    case Op::Exp: return f;
    case Op::Log: return 1 / a;
    case Op::Sqrt: return 0.5 / f;
    case Op::Sin: return call(Op::Cos, a);
    case Op::Cos: return -call(Op::Sin, a);
    case Op::Tan: return f * f + 1;
    case Op::Asin: return 1 / call(Op::Sqrt, 1 - a * a);
    case Op::Acos: return -1 / call(Op::Sqrt, 1 - a * a);
    case Op::Atan: return 1 / (a * a + 1);
    case Op::Sinh: return call(Op::Cosh, a);
    case Op::Cosh: return call(Op::Sinh, a);
    case Op::Tanh: return 1 - f * f;
    case Op::Asinh: return 1 / call(Op::Sqrt, a * a + 1);
    case Op::Acosh: return 1 / call(Op::Sqrt, a * a - 1);
    case Op::Atanh: return 1 / (1 - a * a);
    case Op::Abs: return call(Op::Sign, a);
    case Op::Erf: return 2 * std::numbers::inv_sqrtpi * call(Op::Exp, -(a * a));
    case Op::Erfc: return -by_left(Op::Erf, f, a, b);
    default: return graph.constant(0);  // sign, heav and floor, away from their jumps
  }
}

/// ∂f/∂b, where f = op(a, b).
Expr by_right(Op op, Expr f, Expr a, Expr b) {
  switch (op) {
    case Op::Add: return f.graph->constant(1);
    case Op::Subtract: return f.graph->constant(-1);
    case Op::Divide: return -(f / b);
    case Op::Power: return call(Op::Scale, f, call(Op::Log, a));
    case Op::Min:
    case Op::Max: return 1 - by_left(op, f, a, b);
    case Op::Atan2: return -a / (a * a + b * b);
    case Op::BesselJ:
    case Op::BesselY: return 0.5 * (call(op, a - 1, b) - call(op, a + 1, b));
    case Op::BesselI: return 0.5 * (call(op, a - 1, b) + call(op, a + 1, b));
    default: return a;  // the products
  }
}

/// Calls visit(operand, ∂node/∂operand) for the operands that `matters` picks.
template <typename Filter, typename Visit>
void for_operands(Graph& graph, NodeId id, Filter matters, Visit visit) {
  const GraphNode node = graph[id];
  const Expr a = graph.at(node.left);
  const Expr b = graph.at(node.right);
  if (matters(a.id)) visit(a.id, by_left(node.op, graph.at(id), a, b));
  if (b.id != kNoNode && matters(b.id)) visit(b.id, by_right(node.op, graph.at(id), a, b));
}

}  // namespace

std::vector<NodeId> directional_derivative(Graph& graph, std::span<const NodeId> roots,
                                           const std::function<Expr(const GraphNode&)>& component) {
  std::unordered_map<NodeId, Expr> tangent;
  for (const NodeId id : graph.reachable(roots)) {
    const GraphNode node = graph[id];
    Expr sum = graph.constant(0);
    if (!is_leaf(node.op)) {
      for_operands(
          graph, id, [&](NodeId operand) { return !graph.equals(tangent.at(operand).id, 0); },
          [&](NodeId operand, Expr slope) {
            sum = sum + call(Op::Scale, tangent.at(operand), slope);
          });
    } else if (node.op != Op::Constant) {
      sum = component(node);
    }
    tangent[id] = sum;
  }
  std::vector<NodeId> result;
  for (const NodeId root : roots) result.push_back(tangent.at(root).id);
  return result;
}

std::vector<Partial> gradient(Graph& graph, NodeId root) {
  std::vector<Partial> partials;
  std::unordered_map<NodeId, Expr> adjoint{{root, graph.constant(1)}};
  const std::vector<NodeId> nodes = graph.reachable({&root, 1});
  // The branch of an `if` that is not taken has weight zero, and its slopes may be undefined.
  const bool branches =
      std::any_of(nodes.begin(), nodes.end(), [&](NodeId id) { return graph[id].op == Op::Scale; });
  const Op times = branches ? Op::Scale : Op::Multiply;
  for (auto id = nodes.rbegin(); id != nodes.rend(); ++id) {
    const auto found = adjoint.find(*id);
    if (found == adjoint.end() || graph.equals(found->second.id, 0)) continue;
    const Expr weight = found->second;
    if (graph[*id].op == Op::Input) partials.push_back({graph[*id].index, weight.id});
    if (is_leaf(graph[*id].op)) continue;
    for_operands(
        graph, *id, [&](NodeId operand) { return !graph.is_constant(operand); },
        [&](NodeId operand, Expr slope) {
          Expr& sum = adjoint.try_emplace(operand, graph.constant(0)).first->second;
          sum = sum + call(times, weight, slope);
        });
  }
  return partials;
}

}  // namespace hopfline::detail
