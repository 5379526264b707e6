#pragma once

#include <span>
#include <vector>

#include "expression/tape.hpp"
#include "model/definition.hpp"

namespace hopfline::detail {

/// An `abs`, `sign`, `heav`, `floor`, `min` or `max`, by the expression at whose zero it switches.
struct Switch {
  NodeId argument;
  bool jumps;  ///< Otherwise only its derivative does.
};

std::vector<Switch> switches_in(Graph& graph, std::span<const NodeId> roots);

/// The right-hand side f of x'(t) = f(x(t), x(t - τ₁), ..., p), with its exact derivatives.
///
/// A few parameters p are free; the others are folded into the expressions as constants. The
/// inputs of f are the slots, which are the delayed values that occur, followed by p.
class Field {
 public:
  /// A state at a delay. Delay 0 is the present.
  struct Slot {
    int state;
    int delay;
  };
  /// A derivative ∂f_row/∂input that is not identically zero.
  struct Entry {
    int row;
    int input;
  };

  /// `free` lists indices into `parameters`. Throws InputError if an equation depends on time.
  Field(const Definition& model, std::span<const double> parameters,
        std::span<const int> free = {});

  Index states() const { return std::ssize(rate_nodes_); }
  Index slot_count() const { return std::ssize(slots_); }
  Index inputs() const { return slot_count() + free_count_; }
  const std::vector<Slot>& slots() const { return slots_; }
  const std::vector<Entry>& entries() const { return entries_; }

  /// Where an input belongs in the vector (x, p).
  Index column_of(Index input) const {
    return input < slot_count() ? slots_[input].state : states() + input - slot_count();
  }
  /// The inputs for the constant solution x; also for a constant direction (x, p).
  Vector constant_input(const Vector& x, const Vector& p) const;

  /// The delays τ_k in column 0, and in column 1 + j their derivatives by p_j.
  Matrix delays(const Vector& p) const;

  /// f.
  const Tape& rates() const { return rates_; }
  /// f, followed by the entries of its Jacobian.
  const Tape& jacobian() const { return jacobian_; }
  /// The derivative of the Jacobian's entries at `input` along u, that is D²f(u, ·).
  Vector second_derivative(const Vector& input, const Vector& u) const;
  /// Their second derivative along u and v, that is D³f(u, v, ·).
  Vector third_derivative(const Vector& input, const Vector& u, const Vector& v) const;

  /// Whether `abs`, `sign`, `heav`, `min` or `max` switches between the inputs a and b, or at one.
  bool has_kink_between(const Vector& a, const Vector& b) const;

  const Graph& graph() const { return graph_; }
  const std::vector<NodeId>& rate_nodes() const { return rate_nodes_; }

 private:
  void bind(const Definition& model, std::span<const double> parameters, std::span<const int> free);
  void differentiate();
  void record_kinks();

  Graph graph_;
  Index free_count_;
  std::vector<NodeId> rate_nodes_;
  std::vector<Slot> slots_;
  std::vector<Entry> entries_;
  Tape delays_, rates_, jacobian_, second_, third_, kinks_;
};

}  // namespace hopfline::detail
