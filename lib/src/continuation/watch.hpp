#pragma once

#include <vector>

#include "continuation/spectrum.hpp"

namespace hopfline::detail {

/// An eigenvalue, not below the real axis, that changed sides in a step.
struct Crossing {
  Complex from;
  Complex to;
  int multiplicity = 1;
  bool from_rest = false;  ///< It had been on the boundary since the branch began.

  /// Where to expect it after this share of the step.
  Complex at(double share) const { return from + share * (to - from); }
};

struct StepReport {
  /// Above 1, an eigenvalue could have crossed the boundary and come back unseen. It grows about
  /// as the square of the step.
  double step_error = 0;
  std::vector<Crossing> crossings;
  /// An eigenvalue came within noise of the boundary and went back.
  bool grazed = false;
};

/// A function that leaves its chord by b·t(1 - t), for t in [0, 1], misses the other end by b when
/// it is extrapolated. It keeps its sign if b < (√|first| + √|last|)², and is monotone if b < |last
/// - first|. This is above 1 if the `bend` b comes too close to whichever applies.
double bend_error(double first, double last, double bend, double noise);

/// Pairs the eigenvalues at the two ends of a step, and judges whether the step resolves their
/// motion. Completes `to`: each eigenvalue's side and, where it had none, a secant slope.
///
/// If the branch `turned` back in its parameter and no real eigenvalue crossed, it went through
/// the vertex of a pitchfork, where one touches the boundary; that one is let pass.
StepReport watch_step(const Spectrum& from, Spectrum& to, double step, bool turned);

}  // namespace hopfline::detail
