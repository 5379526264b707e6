#pragma once

#include <functional>
#include <span>
#include <variant>
#include <vector>

#include "dynamics/convolution.hpp"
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

/// A lag that varies, and the moment t - lag at which it reads.
struct MovingTap {
  double lag = 0;  ///< At the last evaluation.
  /// The past is read within this, so that a step does not see beyond a jump.
  Interval allowed{-kInfinity, kInfinity};
  // Since `forget` was called:
  Interval moments{kInfinity, -kInfinity};
  double least_lag = kInfinity;

  void forget() { *this = {lag, allowed}; }
};

/// The right-hand side of the equations together with their variational equations,
///
///     x' = f(x(t), x(t - τ₁), ...),    v' = Σ ∂f/∂x(t - τ_k) v(t - τ_k).
///
/// A vector holds each unknown followed by its component of each tangent v: `lanes` numbers each.
class Evaluator {
 public:
  Evaluator(const Flow& flow, int lanes);

  void operator()(const Past& past, double time, const double* y, double* slope);
  /// Only finds the lags that vary.
  void find_lags(const Past& past, double time, const double* y);
  /// In the order of `Flow::varying`.
  std::span<MovingTap> moving_taps() { return moving_; }

  /// Σ |∂f_j/∂x · x| at the last evaluation: the size of the terms that make up each rate.
  void measure_terms(std::span<double> sizes);
  /// Σ |∂f_j/∂x_j| over the delays, at the last `measure_terms`.
  void measure_damping(std::span<double> rates) const;
  /// Σ ∂f_j/∂x_j, likewise: how a rare population grows.
  Vector own_growth() const;
  /// At the last evaluation, those with a lag below `within`. One that is not finite is zero.
  std::span<const Sensitivity> sensitivities(double within);
  /// For each of `Flow::neutral_lags`, by how much it passes on a jump in the slopes.
  std::vector<double> neutral_gains();
  /// Whether a function in `Flow::jumps` has changed sign between the calls of `measure_terms`.
  bool has_jumped() const { return jumped_; }
  /// The first time in (from, to] at which a function in `Flow::timers` changes sign, or infinity.
  double next_switch(double from, double to);

  /// To be told of the pieces that become final. Until the first call every integral is zero.
  void absorb(const Past& past);
  /// To be told how many pieces the past has lost at its start; negative if it has gained.
  void rewind(long pieces);
  /// To be told of a change to the lanes of every unknown in the past.
  void transform(const std::function<void(double*)>& change);

 private:
  template <int Lanes>
  void read_slots(const Past& past, double time, const double* y, double* input);
  template <int Lanes>
  void evaluate(const Past& past, double time, const double* y, double* slope);
  void read_special(const Past& past, std::size_t slot, const double* y);
  double moment_of(std::size_t slot);
  void run_on_slots(Registers<>& tape);
  static std::vector<bool> signs_of(const Registers<>& tape);

  const Flow* flow_;
  const Field* field_;
  int lanes_;
  double time_ = 0;
  Registers<> rates_, jacobian_, timers_, jumps_;
  std::vector<Registers<>> lags_;
  std::vector<MovingTap> moving_;
  std::vector<std::variant<Convolution, PiecewiseQuadrature>> integrals_;  ///< By kernel.
  std::vector<double> slots_;
  std::vector<std::size_t> cursors_;  ///< For each delay, the piece last read.
  std::vector<bool> sides_;
  std::vector<Sensitivity> sensitivities_;
  bool jumped_ = false;
  bool has_past_ = false;
};

}  // namespace hopfline::detail
