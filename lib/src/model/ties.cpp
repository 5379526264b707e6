#include "model/ties.hpp"

#include <algorithm>

#include "model/rewrite.hpp"

namespace hopfline::detail {

template <typename Free>
Expr Ties::expand(int parameter, Graph& target, std::map<int, Expr>& done, const Free& free) const {
  if (const auto known = done.find(parameter); known != done.end()) return known->second;
  const auto formula = formulas_.find(parameter);
  if (formula == formulas_.end()) return done[parameter] = free(parameter);
  const auto image = target.rewrite(
      graph_, {&formula->second, 1},
      [&](const GraphNode& leaf, Expr) { return expand(leaf.index, target, done, free); });
  return done[parameter] = target.at(image.front());
}

bool Ties::tie(int parameter, const Graph& source, NodeId formula, double own_value) {
  release(parameter);
  bool circular = false;
  const auto copy = graph_.rewrite(source, {&formula, 1}, [&](const GraphNode& leaf, Expr) {
    if (leaf.index == parameter) return graph_.constant(own_value);
    circular = circular || std::ranges::count(leaders_of(leaf.index), parameter) > 0;
    return graph_.leaf(Op::Parameter, leaf.index);
  });
  if (!circular) formulas_[parameter] = copy.front();
  return !circular;
}

std::vector<int> Ties::leaders_of(int parameter) const {
  std::vector<int> leaders;
  Graph scratch;
  std::map<int, Expr> done;
  expand(parameter, scratch, done, [&](int leader) {
    leaders.push_back(leader);
    return scratch.leaf(Op::Parameter, leader);
  });
  return leaders;
}

Definition Ties::applied_to(const Definition& model) const {
  std::map<int, Expr> done;
  return substituted(model, [&](Graph& graph, const GraphNode& leaf, Expr delay) {
    if (leaf.op != Op::Parameter) return same_leaf(graph, leaf, delay);
    return expand(leaf.index, graph, done,
                  [&](int free) { return graph.leaf(Op::Parameter, free); });
  });
}

std::vector<double> Ties::resolved(std::vector<double> values) const {
  if (empty()) return values;
  Graph folded;
  std::map<int, Expr> done;
  const auto value = [&](int free) { return folded.constant(values[free]); };
  for (const auto& [parameter, formula] : formulas_)
    values[parameter] = folded[expand(parameter, folded, done, value).id].value;
  return values;
}

}  // namespace hopfline::detail
