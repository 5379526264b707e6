#pragma once

#include <optional>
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

/// slope * u + offset.
struct Affine {
  Expr slope, offset;
};

/// Empty unless the expression is affine in the leaf u as it is written.
std::optional<Affine> affine_in(Expr expression, Expr u);

}  // namespace hopfline::detail
