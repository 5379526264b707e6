#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "dynamics/breaks.hpp"
#include "dynamics/evaluator.hpp"
#include "dynamics/history.hpp"

namespace hopfline::detail {

/// Why a solution cannot be continued.
struct Fault {
  enum class Kind : std::uint8_t { None, Unbounded, NotFinite, StepVanishes, Stiff, Memory };

  Kind kind = Kind::None;
  int state = 0;  ///< The one to blame.

  explicit operator bool() const { return kind != Kind::None; }
};

/// Tangents serve only for exponents, whose statistical error is far above the tolerance.
inline double tangent_tolerance(double tolerance) {
  return std::max(tolerance, std::min(100 * tolerance, 1e-6));
}

/// Dormand and Prince's Runge-Kutta pair of orders 5 and 4, with its quartic dense output as the
/// past. It steps onto the breaking points; a step longer than a delay is iterated on its own dense
/// output. Vectors are laid out as for Evaluator. The flow must outlive it.
class Integrator {
 public:
  Integrator(const Flow& flow, const History& history, double tolerance, int tangents = 0);

  /// Takes one step, to no later than `limit`. It is then the last piece of the past.
  Fault step(double limit = std::numeric_limits<double>::infinity());

  const Flow& flow() const { return *flow_; }
  double tolerance() const { return tolerance_; }

  int lanes() const { return lanes_; }
  double time() const { return past_.end(); }
  double state(int j) const { return y_[j * lanes_]; }
  std::span<const double> values() const { return y_; }
  const Past& past() const { return past_; }
  long steps() const { return steps_; }
  /// A rough, repeatable measure of the cost of a step: about its nanoseconds.
  double step_cost() const;
  /// Whether the solution has crossed a jump of the equations, of which the tangents know nothing.
  bool has_jumped() const { return evaluator_.has_jumped(); }

  /// Replaces the tangents V by V·U, for an upper triangular U given by columns.
  void recombine_tangents(std::span<const double> upper);

  double keep;  ///< How much is kept before the last step; no less than the longest delay.
  double longest_step = std::numeric_limits<double>::infinity();
  /// The time that the caller means to reach. The run ends as stiff if that would take too long.
  double horizon = 0;
  double bound = 1e100;  ///< A state this many times its typical size is unbounded.

 private:
  double choose_end(double limit);
  double attempt(double end, bool to_break);
  void take_stages(double start, double end, bool to_break);
  void fill(std::span<Quartic> piece, double h) const;
  void predict(double end);
  double norm(std::span<const double> error, double h);
  Fault accept(bool at_break);
  Fault diagnose() const;
  Fault check_progress();

  const Flow* flow_;
  double tolerance_;
  int lanes_;
  Evaluator evaluator_;
  Past past_;
  BreakingPoints breaks_;
  double shortest_delay_ = std::numeric_limits<double>::infinity();

  std::vector<double> y_, next_, stage_, error_;
  std::array<std::vector<double>, 7> k_;
  std::vector<double> terms_;   ///< See Evaluator::measure_terms.
  std::vector<double> floors_;  ///< For states that have been zero so far.
  double h_;
  double last_log_error_ = -9;
  bool fresh_ = true;  ///< The first stage is not known from the last step.
  int worst_ = 0;      ///< The state with the largest error.
  long steps_ = 0;

  double checked_at_ = 0;
  int stiff_steps_ = 0;
};

}  // namespace hopfline::detail
