#include "continuation/polyline.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/arrangement.hpp"

namespace hopfline::detail {

void PolylineGauge::add(const Outline& outline) {
  last_ = outline.values;
  if (lowest_.size() == 0) lowest_ = highest_ = last_;
  lowest_ = lowest_.cwiseMin(last_);
  highest_ = highest_.cwiseMax(last_);
}

double PolylineGauge::step_error(const Segment& segment) const {
  // At its thirds a parabola is 8/9 of its greatest gap away, and an S-bend shows too.
  constexpr double kAllowedGap = 7e-4;
  const Outline end = segment.problem.outline(segment.to.u);
  // The range so far is at most the final one, so this errs on the safe side.
  const Vector range =
      (highest_.cwiseMax(end.values) - lowest_.cwiseMin(end.values)).cwiseMax(end.least_range);
  const auto location = [&](const Vector& u, const Vector& values, Index j) {
    return BoxPoint((u[u.size() - 1] - segment.from.parameter()) / width_,
                    (values[j] - last_[j]) / range[j]);
  };
  double gap = 0;
  for (const double share : {1.0 / 3, 2.0 / 3}) {
    const Vector u = segment.predict(share * segment.length);
    const Vector values = segment.problem.outline(u).values;
    for (Index j = 0; j < range.size(); ++j) {
      const BoxPoint between = location(u, values, j);
      gap = std::max(
          gap, std::abs(nearest_on({0, location(segment.to.u, end.values, j)}, between) - between));
    }
  }
  return gap / kAllowedGap;
}

}  // namespace hopfline::detail
