#pragma once

#include <functional>

#include "model/definition.hpp"

// A rewrite is a function from model to model, with a map back for results. The solvers see only
// the rewritten model.

namespace hopfline::detail {

/// Gives a leaf's replacement in `graph`; for a state, `delay` is its delay, already rewritten.
using Substitution = std::function<Expr(Graph& graph, const GraphNode& leaf, Expr delay)>;

/// The model with the leaves of all its formulas replaced.
Definition substituted(Definition model, const Substitution& rule);

/// The substitution that changes nothing.
Expr same_leaf(Graph& graph, const GraphNode& leaf, Expr delay);

}  // namespace hopfline::detail
