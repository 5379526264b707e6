#include "continuation/polyline.hpp"

#include <algorithm>
#include <cmath>

#include <vector>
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
  // Where the parameter turns there will be a sample. An orbit's extrema may have a corner there.
  std::vector<double> knots{0, segment.length};
  Vector turn = segment.to.u;
  if (segment.turned) {
    const double first = segment.from.parameter_slope();
    knots.insert(knots.begin() + 1,
                 segment.length * first / (first - segment.to.parameter_slope()));
    turn = segment.predict(knots[1]);
  }
  const Vector at_turn = segment.turned ? segment.problem.outline(turn).values : end.values;
  double gap = 0;
  for (std::size_t k = 1; k < knots.size(); ++k) {
    for (const double share : {1.0 / 3, 2.0 / 3}) {
      const Vector u = segment.predict(std::lerp(knots[k - 1], knots[k], share));
      const Vector values = segment.problem.outline(u).values;
      for (Index j = 0; j < range.size(); ++j) {
        const BoxPoint between = location(u, values, j);
        const BoxPoint other_end = k == 1 ? 0 : location(segment.to.u, end.values, j);
        gap = std::max(
            gap, std::abs(nearest_on({other_end, location(turn, at_turn, j)}, between) - between));
      }
    }
  }
  return gap / kAllowedGap;
}

}  // namespace hopfline::detail
