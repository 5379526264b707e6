#pragma once

#include "hopfline/common.hpp"
#include "hopfline/diagram.hpp"

namespace hopfline {

struct TraceOptions : CommonOptions {
  Range vary;
  bool orbits = true;
  /// Follows period multiples up to 2^(doublings - 1), and locates the doublings on them.
  int doublings = 6;
  /// Switches at every Hopf point, doubling and branch point of orbits, not only at those where
  /// stability changes.
  bool all = false;
  /// Also continues the periodic orbit that a simulation at the model's own values settles on.
  bool from_simulation = false;
  int threads = 0;  ///< 0 for all the cores. The result does not depend on it.
  /// Checks the diagram by simulation, and adds what is not connected to the starting equilibrium
  /// within the range. Without `orbits` it has no effect.
  bool simulation = true;
};

/// What a simulation at one value of the varied parameter settled on.
struct AttractorSample {
  double parameter = 0;
  Regime regime = Regime::Undecided;  ///< Periodic in a window that has no branch.
  /// The largest exponent, and the half width of its 95% interval; NaN where there is none.
  double lyapunov = 0;
  double lyapunov_error = 0;
  std::vector<std::vector<double>> maxima;  ///< By state, after the transient.
};

/// A part of the range in which a simulation settles on something that is no stable branch.
struct AttractorStretch {
  double from = 0;
  double to = 0;
  Regime regime = Regime::Undecided;  ///< Chaotic, Quasiperiodic, Unbounded or Undecided.
  std::string note;                   ///< Why it is undecided or unbounded.
  std::vector<AttractorSample> samples;
};

/// How finely simulation has searched the range.
struct SimulationSearch {
  int values = 0;  ///< Of the varied parameter.
  int runs = 0;
  double widest_gap = 0;  ///< Between neighbouring values; a narrower attractor may be missed.
};

struct TraceResult : CommonResult {
  TraceOptions options;
  std::vector<SpecialPoint> points;  ///< By rising parameter.
  std::vector<Branch> branches;
  std::vector<Cascade> cascades;             ///< The longest first.
  std::vector<AttractorStretch> attractors;  ///< By rising parameter.
  std::optional<SimulationSearch> search;    ///< Nothing without simulation.
};

/// The bifurcation diagram in one parameter. Throws InputError.
TraceResult trace(const Model& model, const TraceOptions& options, const Observer& observer = {});

}  // namespace hopfline
