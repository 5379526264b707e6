#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "expression/tape.hpp"
#include "model/definition.hpp"
#include "model/delay.hpp"

namespace hopfline::detail {

/// The right-hand side f of x'(t) = f(x(t), x(t - τ₁), ..., p, t), with its exact derivatives.
///
/// A few parameters p are free; the others are folded into the expressions as constants. The
/// inputs of f are the slots, which are the delayed values that occur, followed by p and t.
class Field {
 public:
  /// A state at a delay. Delay 0 is the present.
  struct Slot {
    int state;
    int delay;
  };
  /// A derivative ∂f_row/∂input, by a slot or a parameter, that is not identically zero.
  struct Entry {
    int row;
    int input;
  };

  /// One tap of a slot. Taps are numbered through all the delays, so tap 0 is the present.
  struct Reading : Tap {
    int slot;
    int state;
    int tap;
  };
  /// An `abs`, `sign`, `heav`, `floor`, `min` or `max`, by the expression at whose zero it
  /// switches.
  struct Switch {
    NodeId argument;
    bool jumps;  ///< Otherwise only its derivative does.
  };

  /// `free` lists indices into `parameters`. Throws InputError if an equation depends on time.
  Field(const Definition& model, std::span<const double> parameters,
        std::span<const int> free = {});
  /// Without free parameters, and the equations may depend on time. With a `frozen_time` they are
  /// the autonomous ones that hold at that moment.
  static Field with_time(const Definition& model, std::span<const double> parameters,
                         std::optional<double> frozen_time = {}) {
    return {model, parameters, {}, frozen_time};
  }

  Index states() const { return std::ssize(rate_nodes_); }
  Index slot_count() const { return std::ssize(slots_); }
  Index time_input() const { return slot_count() + free_count_; }
  Index inputs() const { return time_input() + 1; }
  /// Whether the model's equations depend on time.
  bool forced() const { return forced_; }
  /// In the order of their delays.
  const std::vector<Slot>& slots() const { return slots_; }
  const std::vector<Entry>& entries() const { return entries_; }

  bool is_logarithm(Index state) const { return !logarithmic_.empty() && logarithmic_[state]; }
  /// A state's value in the user's variables, and back.
  double as_written(Index state, double value) const {
    return is_logarithm(state) ? std::exp(value) : value;
  }
  double as_solved(Index state, double value) const {
    return is_logarithm(state) ? std::log(std::max(value, kLeastDouble)) : value;
  }
  Vector as_written(Vector x) const;

  /// Where an input belongs in the vector (x, p).
  Index column_of(Index input) const {
    return input < slot_count() ? slots_[input].state : states() + input - slot_count();
  }
  /// The inputs for the constant solution x at t = 0; also for a constant direction (x, p).
  Vector constant_input(const Vector& x, const Vector& p) const;

  /// The delays, with their slopes along `direction` in the free parameters if that is given.
  std::vector<Delay> delays(const Vector& p = {}, const Vector& direction = {}) const;
  /// What the slots read of the past with these delays, slot by slot.
  std::vector<Reading> readings(const std::vector<Delay>& delays) const;

  /// f.
  const Tape& rates() const { return rates_; }
  /// f, followed by the entries of its Jacobian.
  const Tape& jacobian() const { return jacobian_; }
  /// The derivative of the Jacobian's entries at `input` along u, that is D²f(u, ·).
  Vector second_derivative(const Vector& input, const Vector& u) const;

  const std::vector<Switch>& switches() const { return switches_; }
  /// Whether `abs`, `sign`, `heav`, `min` or `max` switches between the inputs a and b, or at one.
  bool has_kink_between(const Vector& a, const Vector& b) const;

  const Graph& graph() const { return graph_; }
  const std::vector<NodeId>& rate_nodes() const { return rate_nodes_; }

 private:
  Field(const Definition& model, std::span<const double> parameters, std::span<const int> free,
        std::optional<double> frozen_time);
  void bind(Graph& folded, std::span<const NodeId> rates);
  void differentiate();
  void find_switches();

  static constexpr double kLeastDouble = std::numeric_limits<double>::min();

  Graph graph_;
  Index free_count_;
  std::vector<bool> logarithmic_;
  bool forced_ = false;
  std::vector<NodeId> rate_nodes_;
  std::vector<Slot> slots_;
  std::vector<Entry> entries_;
  std::vector<Switch> switches_;
  Tape lags_, rates_, jacobian_, kinks_;
};

}  // namespace hopfline::detail
