#pragma once

#include <span>
#include <vector>

#include "dynamics/flow.hpp"
#include "dynamics/past.hpp"

namespace hopfline::detail {

/// ∂f_row/∂x_state(t - lag), or with `order` 1 the derivative by that state's slope.
struct Sensitivity {
  int row;
  int state;
  double lag;
  int order;
  double value;
};

/// The right-hand side of the equations together with their variational equations,
///
///     x' = f(x(t), x(t - τ₁), ...),    v' = Σ ∂f/∂x(t - τ_k) v(t - τ_k).
///
/// A vector holds each state followed by its component of each tangent v: `lanes` numbers a state.
class Evaluator {
 public:
  Evaluator(const Flow& flow, int lanes);

  void operator()(const Past& past, double time, const double* y, double* slope);

  /// Σ |∂f_j/∂x · x| at the last evaluation: the size of the terms that make up each rate.
  void measure_terms(std::span<double> sizes);
  /// At the last evaluation, those with a lag below `within`. One that is not finite is zero.
  std::span<const Sensitivity> sensitivities(double within);
  /// Σ ∂f_j/∂x_j over the delays, at the last `measure_terms`: how a rare population grows.
  Vector own_growth() const;
  /// Whether a function in `Flow::jumps` has changed sign between the calls of `measure_terms`.
  bool has_jumped() const { return jumped_; }
  /// The first time in (from, to] at which a function in `Flow::timers` changes sign, or infinity.
  double next_switch(double from, double to);
  /// To be told when pieces are taken from the past.
  void rewind(std::size_t pieces);

 private:
  template <int Lanes>
  void evaluate(const Past& past, double time, const double* y, double* slope);
  void run_on_slots(Registers<>& tape);
  static std::vector<bool> signs_of(const Registers<>& tape);

  const Flow* flow_;
  int lanes_;
  double time_ = 0;
  Registers<> rates_, jacobian_, timers_, jumps_;
  std::vector<double> slots_;
  std::vector<std::size_t> cursors_;  ///< For each tap, the piece last read.
  std::vector<bool> sides_;
  std::vector<Sensitivity> sensitivities_;
  bool jumped_ = false;
};

}  // namespace hopfline::detail
