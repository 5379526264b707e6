#pragma once

#include <functional>
#include <span>
#include <vector>

#include "expression/graph.hpp"

namespace hopfline::detail {

/// Forward mode: the derivatives of `roots` along a direction, given each leaf's component of it.
std::vector<NodeId> directional_derivative(Graph& graph, std::span<const NodeId> roots,
                                           const std::function<Expr(const GraphNode&)>& component);

struct Partial {
  int input;
  NodeId derivative;
};

/// Reverse mode: the derivatives of `root` by those inputs that it depends on.
std::vector<Partial> gradient(Graph& graph, NodeId root);

}  // namespace hopfline::detail
