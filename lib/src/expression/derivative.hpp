#pragma once

#include "expression/graph.hpp"

namespace hopfline::detail {

/// Forward mode: the derivative by time, with the other leaves held.
NodeId time_derivative(Graph& graph, NodeId root);

struct Partial {
  int input;
  NodeId derivative;
};

/// Reverse mode: the derivatives of `root` by those inputs that it depends on.
std::vector<Partial> gradient(Graph& graph, NodeId root);

}  // namespace hopfline::detail
