#pragma once

#include <map>
#include <span>
#include <vector>

#include "model/definition.hpp"

namespace hopfline::detail {

/// Parameters that follow others, as in τ₂ = 2τ₁. Rewriting a model puts each one's formula in its
/// place; `resolved` is the map back.
class Ties {
 public:
  /// Ties a parameter to a formula of `source`, in which its own name stands for `own_value`.
  /// False, with the parameter left free, if the formula uses a parameter that follows this one.
  bool tie(int parameter, const Graph& source, NodeId formula, double own_value);
  void release(int parameter) { formulas_.erase(parameter); }

  bool empty() const { return formulas_.empty(); }
  /// The free parameters that this one follows, directly or through others; itself if it is free.
  std::vector<int> leaders_of(int parameter) const;

  Definition applied_to(const Definition& model) const;
  /// The values of all the parameters, with the tied ones computed from the others.
  std::vector<double> resolved(std::vector<double> values) const;

 private:
  /// Builds a parameter in `target`, in terms of what `free` makes of the free ones.
  template <typename Free>
  Expr expand(int parameter, Graph& target, std::map<int, Expr>& done, const Free& free) const;

  Graph graph_;
  std::map<int, NodeId> formulas_;
};

}  // namespace hopfline::detail
