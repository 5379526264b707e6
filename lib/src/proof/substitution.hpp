#pragma once

#include <functional>
#include <vector>

#include "expression/tape.hpp"
#include "model/claim_set.hpp"
#include "proof/form.hpp"

namespace hopfline::detail::proof {

/// Expressions of an exact graph, to be evaluated on forms.
class Program {
 public:
  using Place = std::function<int(int input)>;

  Program() = default;
  /// `place` tells which argument an Input leaf reads; by default, that of its own index.
  Program(const ExactClaims& claims, const Graph& graph, const std::vector<NodeId>& outputs,
          const Place& place = {});

  /// Over the complex numbers. Arguments that are left out are unknown.
  Forms operator()(const Forms& arguments) const;
  /// All are unknown, unless every step of each is real and analytic.
  Forms smoothly(const Forms& arguments) const;

 private:
  template <typename Number>
  Registers<Number> run(const Forms& arguments) const;

  Tape tape_;
  /// For each input of the tape: its argument, or -1 and its decimal.
  std::vector<std::pair<int, Ball>> inputs_;
};

/// The parameters in one context of a claims file, as exact expressions of some that are left free:
/// the *coordinates*. The Input leaves of what it builds are the coordinates, then the states, then
/// the inputs of claims.
class Substitution {
 public:
  /// An entry of `free` is a parameter, or -1 for a coordinate that nothing uses.
  Substitution(const ExactClaims& claims, const Context& context, const std::vector<int>& free);

  using StateRule = std::function<Expr(int state, Expr delay)>;
  /// Expressions of the model, with the parameters put in.
  std::vector<NodeId> of_model(const std::vector<NodeId>& expressions, const StateRule& state);
  /// The same for a claim's expression, which is kept as it was written.
  NodeId of_claim(NodeId expression);
  Program program(const std::vector<NodeId>& outputs, const Program::Place& place = {}) const {
    return {claims_, graph, outputs, place};
  }

  Graph graph;
  int coordinates;
  int states;
  std::vector<NodeId> parameters;

 private:
  void assign(int parameter, NodeId formula);
  NodeId resolved(NodeId expression, const std::vector<int>& free);
  Expr replaced(const GraphNode& leaf);

  const ExactClaims& claims_;
  std::vector<NodeId> formulas_;  ///< Of each parameter, in terms of those that it follows.
};

}  // namespace hopfline::detail::proof
