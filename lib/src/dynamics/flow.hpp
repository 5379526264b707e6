#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "dynamics/integrands.hpp"
#include "model/field.hpp"

namespace hopfline::detail {

/// A model at fixed parameter values, with what time integration needs to know of it.
struct Flow {
  /// How a slot of the equations is filled.
  struct Reading {
    enum class Kind : std::uint8_t { Value, Slope, Varying, Integral };

    Kind kind;
    int state;
    int delay;
    int order;
    int number;  ///< Among the lags that vary, or among the kernels.
    double lag;  ///< If it is constant.
  };

  /// The field has no free parameter. `start` is a state at which to size up the lags that vary.
  Flow(Field model, std::vector<double> sizes, double typical_rate, const Vector& start = {},
       std::shared_ptr<const IntegralForm> integral_form = {});

  int states() const { return static_cast<int>(size.size()); }
  /// What is integrated: the states, followed by one more for each integral.
  const Field& equations() const { return integrals ? integrals->equations : field; }
  int unknowns() const { return static_cast<int>(equations().states()); }
  bool is_periodic() const { return period > 0; }
  /// A time in which the solution should show its character: an oscillation, the longest delay, or
  /// the period of the forcing.
  double time_scale() const { return std::max({reach, 2 * kPi / rate, period}); }

  Field field;
  std::vector<double> size;  ///< A typical size of each state.
  double rate;               ///< One over a typical time.
  std::shared_ptr<const IntegralForm> integrals;
  double period = 0;  ///< Of the forcing, if there is one and it has an effect.

  std::vector<Reading> readings;     ///< By slot.
  std::vector<double> lags;          ///< The constant, positive ones, and the ends of kernels.
  std::vector<double> neutral_lags;  ///< Those at which a slope is read.
  std::vector<int> varying;          ///< The delays whose lags depend on the state or on time.
  std::vector<KernelTable> kernels;

  /// How far back the equations read; with lags that vary, how far they do at first.
  double memory = 0;
  double reach = 0;                    ///< The same without the far tails of kernels,
  std::vector<double> reach_of_state;  ///< and that for each state.
  std::vector<bool> slope_is_read;     ///< By state.
  double shortest_lag = kInfinity;     ///< Of those that are constant; 0 if a kernel starts there.
  std::vector<double> spread;          ///< By integral, that of its kernel; 0 if it is not used.

  Tape timers;  ///< Functions of time alone whose sign switches `abs`, `heav` or the like.
  Tape jumps;   ///< Functions of the states at whose zeros a rate may jump.
  double shortest_pulse = kInfinity;  ///< Between two switches of periodic timers, roughly.

 private:
  std::vector<Delay> typical_delays(const Vector& start) const;
  void add_reading(const Field::Slot& slot, const Delay& delay);
  void add_kernel(int integral, const Delay& delay);
  void note_lag(std::vector<double>& list, double lag);
  void find_switches();
  void measure_pulses();
};

}  // namespace hopfline::detail
