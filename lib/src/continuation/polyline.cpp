#include "continuation/polyline.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hopfline::detail {

void PolylineGauge::add(double parameter, const Outline& outline) {
  if (lowest_.size() == 0) lowest_ = highest_ = outline.values;
  lowest_ = lowest_.cwiseMin(outline.values);
  highest_ = highest_.cwiseMax(outline.values);
  before_ = std::exchange(last_, {parameter, outline.values});
}

double PolylineGauge::strain(double parameter, const Outline& outline) const {
  constexpr double kAllowedGap = 8e-4;  // Leaves room for the error of the estimate below.
  if (before_.values.size() == 0) return 0;
  // The range so far is at most the final one, so this errs on the safe side.
  const Vector range = (highest_.cwiseMax(outline.values) - lowest_.cwiseMin(outline.values))
                           .cwiseMax(outline.least_range);
  double gap = 0;
  for (Index j = 0; j < range.size(); ++j) {
    const Complex behind((last_.parameter - before_.parameter) / width_,
                         (last_.values[j] - before_.values[j]) / range[j]);
    const Complex ahead((parameter - last_.parameter) / width_,
                        (outline.values[j] - last_.values[j]) / range[j]);
    const double length = std::abs(ahead);
    if (length == 0 || behind == 0.0) continue;
    // Chords a and b at an angle θ give a curvature κ = 2θ/(a + b), and a sagitta κb²/8.
    const double angle = std::abs(std::arg(ahead / behind));
    gap = std::max(gap, angle * length * length / (4 * (std::abs(behind) + length)));
  }
  return gap / kAllowedGap;
}

}  // namespace hopfline::detail
