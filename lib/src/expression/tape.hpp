#pragma once

#include <span>
#include <vector>

#include "expression/graph.hpp"
#include "numerics/algebra.hpp"

namespace hopfline::detail {

/// Expressions of inputs and constants, flattened for evaluation at many points at once.
class Tape {
 public:
  Tape() = default;
  Tape(const Graph& graph, std::span<const NodeId> outputs);

  /// One row a point; one column an input, and in the result one column an output.
  Matrix operator()(const Eigen::Ref<const Matrix>& inputs) const;
  Vector at(const Vector& input) const;

 private:
  std::vector<GraphNode> steps_;  ///< Operands are places in this list.
  std::vector<int> outputs_;
};

}  // namespace hopfline::detail
