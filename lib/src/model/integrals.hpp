#pragma once

#include <deque>
#include <map>

#include "model/kernel.hpp"

namespace hopfline::detail {

/// Turns the integrals of a Field into sums.
///
/// Nodes and weights are constants, unless a kernel depends on a free parameter p. Then they are
/// inputs, and each weight is w + w'·Deviation(p), so that the Jacobian has its derivative.
class Integrals {
 public:
  /// The graph's first inputs are the free parameters. With no panels an integral becomes one term,
  /// in which Lag k + 1 stands for kernel k.
  Integrals(int free, int panels) : free_(free), panels_(panels) {}

  /// For the operands of an Op::Integral. Its own inputs follow the free parameters. The lag of a
  /// node is marked by adding Deviation(Lag), which is zero.
  Expr expand(Expr kernel, Expr integrand);

  Index inputs() const { return inputs_; }
  Vector input_values(const Vector& p) const;
  const std::deque<KernelFormula>& kernels() const { return kernels_; }

 private:
  struct Sum {
    std::vector<Expr> lags, weights;
  };

  /// One row a node: its place, its weight, and that weight's derivatives.
  Matrix table(const KernelFormula& kernel, const Vector& p) const;
  Sum sum_for(Expr kernel);

  int free_;
  int panels_;
  int inputs_ = 0;
  std::deque<KernelFormula> kernels_;
  std::vector<std::size_t> moving_;  ///< The kernels that have inputs.
  std::map<NodeId, Sum> sums_;
};

}  // namespace hopfline::detail
