#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "dynamics/breaks.hpp"
#include "dynamics/stepper.hpp"

namespace hopfline::detail {

/// Finds where the moment t - lag of a lag that varies crosses a breaking point.
///
/// Each lag is locked between two such points. A step in which it leaves them is taken again up to
/// the crossing, which its dense output shows. There the lock moves on, and a new point is born.
class Crossings {
 public:
  struct Finding {
    enum class Kind : std::uint8_t {
      Ahead,     ///< The step should end at `time`.
      Crossed,   ///< At the step's start. The equations have changed there.
      Negative,  ///< The lag turns negative at the step's start.
      Earlier,   ///< It reads at `time`, before the past that is stored.
    };

    Kind kind;
    double time;
    std::size_t lag;
  };

  Crossings(const Flow& flow, double tolerance);

  /// Before an attempt at a step.
  void lock(Evaluator& equations, const BreakingPoints& breaks, double time);
  /// After it, when it is the last piece of the past. Nothing if it may stand.
  std::optional<Finding> examine(Evaluator& equations, const Past& past, const Step& step,
                                 BreakingPoints& breaks);

 private:
  /// One of the three limits of a lag: the breaking point before its moment, the one after, and the
  /// present.
  struct Limit {
    enum class Side : std::uint8_t { Before, After, Present };

    std::size_t lag;
    Side side;
    double time;
    double slack;  ///< It counts as met within this.

    /// Positive on the side where the lag belongs.
    double margin(double now, double value) const;
  };

  double slack_of(int derivative, double blur) const;
  std::optional<Finding> first_breach(const Limit& limit, Evaluator& equations, const Past& past,
                                      const Step& step);
  double lag_at(std::size_t lag, double time, Evaluator& equations, const Past& past);
  void move_lock(const Limit& limit, double moment, const Step& step, BreakingPoints& breaks);

  double tolerance_;
  double unit_;                 ///< Of time, for the slacks.
  double zero_;                 ///< A lag may fall this far below zero.
  std::vector<double> passed_;  ///< By lag: a time from the point before it up to the next.
  std::vector<Limit> limits_;
  std::vector<double> present_;
};

}  // namespace hopfline::detail
