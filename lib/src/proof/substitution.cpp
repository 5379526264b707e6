#include "proof/substitution.hpp"

#include <algorithm>
#include <map>

#include "hopfline/error.hpp"

namespace hopfline::detail::proof {

Program::Program(const ExactClaims& claims, const Graph& graph, const std::vector<NodeId>& outputs,
                 const Place& place) {
  tape_ = Tape(graph, outputs, 0, [&](const GraphNode& leaf) {
    if (leaf.op == Op::Input) {
      inputs_.emplace_back(place ? place(leaf.index) : leaf.index, Ball());
    } else if (leaf.op == Op::Parameter) {
      inputs_.emplace_back(-1,
                           Ball::spelt(claims.decimals.at(leaf.index - claims.defaults.size())));
    } else {
      inputs_.emplace_back(-1, Ball::unknown());
    }
    return static_cast<int>(inputs_.size()) - 1;
  });
}

template <typename Number>
Registers<Number> Program::run(const Forms& arguments) const {
  Registers<Number> values(tape_);
  Number* next = values.inputs();
  for (const auto& [argument, decimal] : inputs_) {
    if (argument < 0) {
      *next++ = Form(decimal);
    } else {
      *next++ = argument < std::ssize(arguments) ? arguments[argument] : Form(Ball::unknown());
    }
  }
  values.run();
  return values;
}

Forms Program::operator()(const Forms& arguments) const {
  const Registers<Form> values = run<Form>(arguments);
  Forms result;
  for (Index k = 0; k < values.outputs(); ++k) result.push_back(values[k]);
  return result;
}

Forms Program::smoothly(const Forms& arguments) const {
  const Registers<Smooth> values = run<Smooth>(arguments);
  Forms result;
  for (Index k = 0; k < values.outputs(); ++k) result.push_back(values[k].form);
  if (!std::ranges::all_of(result, &Form::is_finite)) std::ranges::fill(result, Ball::unknown());
  return result;
}

Substitution::Substitution(const ExactClaims& claims, const Context& context,
                           const std::vector<int>& free)
    : graph(claims.set.graph),
      coordinates(static_cast<int>(free.size())),
      states(static_cast<int>(claims.rates.size())),
      claims_(claims),
      formulas_(claims.defaults) {
  graph.literal = false;
  for (const auto& [parameter, formula] : claims.options) assign(parameter, formula);
  for (const Assignment& item : context.set) assign(item.index, item.values[0]);
  for (int k = 0; k < std::ssize(formulas_); ++k)
    parameters.push_back(resolved(graph.leaf(Op::Parameter, k).id, free));
}

/// As `Ties::tie`: its own name stands for its value so far, and a circle leaves it a mere value.
void Substitution::assign(int parameter, NodeId formula) {
  const NodeId own = resolved(graph.leaf(Op::Parameter, parameter).id, {});
  const NodeId tie = graph.rewrite(graph, {&formula, 1}, [&](const GraphNode& leaf, Expr) {
    return leaf.index == parameter ? graph.at(own) : graph.leaf(leaf.op, leaf.index);
  })[0];
  const bool circular = graph.contains(resolved(tie, {parameter}), Op::Input);
  formulas_[parameter] = circular ? resolved(tie, {}) : tie;
}

NodeId Substitution::resolved(NodeId expression, const std::vector<int>& free) {
  std::map<int, Expr> done;
  for (int k = 0; k < std::ssize(free); ++k) done[free[k]] = graph.leaf(Op::Input, k);
  int depth = 0;
  const Graph::LeafRule rule = [&](const GraphNode& leaf, Expr) {
    if (leaf.index >= std::ssize(formulas_)) return graph.leaf(leaf.op, leaf.index);
    if (const auto known = done.find(leaf.index); known != done.end()) return known->second;
    if (++depth > std::ssize(formulas_)) throw InputError("the parameters are tied in a circle");
    const Expr value = graph.at(graph.rewrite(graph, {&formulas_[leaf.index], 1}, rule)[0]);
    --depth;
    return done[leaf.index] = value;
  };
  return graph.rewrite(graph, {&expression, 1}, rule)[0];
}

Expr Substitution::replaced(const GraphNode& leaf) {
  if (leaf.op != Op::Parameter)
    throw InputError("proofs need constant delays and an autonomous model");
  return leaf.index < std::ssize(parameters) ? graph.at(parameters[leaf.index])
                                             : graph.leaf(leaf.op, leaf.index);
}

std::vector<NodeId> Substitution::of_model(const std::vector<NodeId>& expressions,
                                           const StateRule& state) {
  return graph.rewrite(graph, expressions, [&](const GraphNode& leaf, Expr delay) {
    return leaf.op == Op::State ? state(leaf.index, delay) : replaced(leaf);
  });
}

NodeId Substitution::of_claim(NodeId expression) {
  graph.literal = true;
  const auto image = graph.rewrite(graph, {&expression, 1}, [&](const GraphNode& leaf, Expr) {
    if (leaf.op == Op::State) return graph.leaf(Op::Input, coordinates + leaf.index);
    if (leaf.op == Op::Input) return graph.leaf(Op::Input, coordinates + states + leaf.index);
    return replaced(leaf);
  });
  graph.literal = false;
  return image[0];
}

}  // namespace hopfline::detail::proof
