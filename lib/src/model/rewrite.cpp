#include "model/rewrite.hpp"

#include <vector>

namespace hopfline::detail {

Definition substituted(Definition model, const Substitution& rule) {
  std::vector<NodeId*> formulas;
  for (auto* list : {&model.rates, &model.delays, &model.auxiliary_delays}) {
    for (Located& formula : *list) formulas.push_back(&formula.expression);
  }
  for (auto* list : {&model.guess, &model.history, &model.initial, &model.auxiliary_formulas,
                     &model.leading_coefficients}) {
    for (NodeId& formula : *list) formulas.push_back(&formula);
  }
  if (model.period) formulas.push_back(&model.period->expression);
  std::erase_if(formulas, [](const NodeId* formula) { return *formula == kNoNode; });

  std::vector<NodeId> roots;
  for (const NodeId* formula : formulas) roots.push_back(*formula);
  Graph& graph = model.graph;
  roots = graph.rewrite(
      graph, roots, [&](const GraphNode& leaf, Expr delay) { return rule(graph, leaf, delay); });
  for (std::size_t k = 0; k < roots.size(); ++k) *formulas[k] = roots[k];
  return model;
}

Expr same_leaf(Graph& graph, const GraphNode& leaf, Expr delay) {
  return leaf.op == Op::State ? graph.state(leaf.index, delay) : graph.leaf(leaf.op, leaf.index);
}

}  // namespace hopfline::detail
