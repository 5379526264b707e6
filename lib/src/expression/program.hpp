#pragma once

#include <span>
#include <vector>

#include "expression/graph.hpp"

namespace hopfline::detail {

/// Expressions of inputs and constants, flattened for evaluation at one point after another without
/// allocation. It holds its own registers, so each thread needs a copy.
class Program {
 public:
  Program() = default;
  Program(const Graph& graph, std::span<const NodeId> outputs, int inputs);

  double* inputs() { return registers_.data(); }
  void run();
  double operator[](std::size_t output) const { return registers_[outputs_[output]]; }

  std::size_t outputs() const { return outputs_.size(); }
  std::size_t operations() const { return code_.size(); }

 private:
  struct Instruction {
    Op op;
    int left;
    int right;
    int result;
  };

  std::vector<Instruction> code_;
  std::vector<double> registers_;
  std::vector<int> outputs_;
};

}  // namespace hopfline::detail
