#pragma once

#include <functional>
#include <span>
#include <vector>

#include "expression/graph.hpp"
#include "numerics/algebra.hpp"

namespace hopfline::detail {

/// Expressions, flattened into a list of operations on registers: first the inputs, then the
/// constants, then one result an operation.
///
/// It runs on any type of number for which `execute(op, a, b, result)` is defined: doubles, lanes
/// of doubles, complex estimates and Taylor polynomials.
class Tape {
 public:
  /// Numbers the leaves other than constants. Without one, a leaf's input is its own index.
  using Numbering = std::function<int(const GraphNode&)>;

  Tape() = default;
  /// It takes at least `inputs` inputs, whether or not they occur.
  Tape(const Graph& graph, std::span<const NodeId> outputs, Index inputs = 0,
       const Numbering& input_of = {});

  Index inputs() const { return inputs_; }
  Index outputs() const { return std::ssize(outputs_); }
  std::size_t operations() const { return code_.size(); }

  Vector at(const Vector& input) const;
  /// At many points at once, one row each; one column an input, or in the result an output.
  Matrix operator()(const Eigen::Ref<const Matrix>& inputs) const;

 private:
  template <typename Number>
  friend class Registers;

  struct Instruction {
    Op op;
    int left;
    int right;
  };

  Index first_result() const { return inputs_ + std::ssize(constants_); }
  Index registers() const { return first_result() + std::ssize(code_); }

  template <typename Number>
  void run(Number* registers) const {
    Number* result = registers + first_result();
    for (const auto& [op, left, right] : code_)
      execute(op, registers[left], registers[right], *result++);
  }

  Index inputs_ = 0;
  std::vector<double> constants_;
  std::vector<Instruction> code_;
  std::vector<int> outputs_;
};

/// Runs a tape at one point after another without allocation. The tape must outlive it.
template <typename Number = double>
class Registers {
 public:
  explicit Registers(const Tape& tape) : tape_(&tape), values_(tape.registers()) {
    for (Index k = 0; k < std::ssize(tape.constants_); ++k)
      values_[tape.inputs_ + k] = Number{tape.constants_[k]};
  }

  Number* inputs() { return values_.data(); }
  void run() { tape_->run(values_.data()); }
  Index outputs() const { return tape_->outputs(); }
  const Number& operator[](Index output) const { return values_[tape_->outputs_[output]]; }

 private:
  const Tape* tape_;
  std::vector<Number> values_;
};

}  // namespace hopfline::detail
