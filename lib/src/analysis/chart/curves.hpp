#pragma once

#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// A point of a curve of equilibria, or near one.
struct CurveSeed {
  CurveKind kind;
  Vector x;
  BoxPoint location;
  BoxPoint heading;  ///< Any direction that the curve is not orthogonal to.
  double omega = 0;
  int multiplicity = 1;
};

/// Traces the curve through a seed both ways, unless it is known.
void trace_curve(Plane& plane, const CurveSeed& seed);

/// Traces the curves through all the special points on a line.
void trace_curves_across(Plane& plane, const Line& line);

}  // namespace hopfline::detail
