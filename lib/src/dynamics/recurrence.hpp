#pragma once

#include <span>
#include <vector>

#include "dynamics/stretch.hpp"

// What the crossings of a Poincaré section say about a solution.

namespace hopfline::detail {

using SectionPoint = std::vector<double>;

/// Distances between crossings, with each state measured by its swing.
class SectionMetric {
 public:
  SectionMetric(const Stretch& stretch, const Flow& flow);

  double operator()(const SectionPoint& a, const SectionPoint& b) const;
  /// How far the farthest of the points is from the set.
  double from_set(std::span<const SectionPoint> points, std::span<const SectionPoint> set) const;

 private:
  std::vector<double> units_;
};

/// The last crossings come back to within `gap` after this many.
struct Recurrence {
  std::size_t crossings;
  double gap;
  bool closing;  ///< The gap is clearly smaller than it was among the earlier crossings.
};

/// The close recurrences, by rising length, each much closer than all the shorter ones.
std::vector<Recurrence> recurrences(std::span<const SectionPoint> points,
                                    const SectionMetric& metric);

/// Whether the values fill intervals, the same ones in the first half as in the second, as the
/// maxima on a torus do. Those of a long cycle, of a Cantor set or of a slow spiral do not.
bool fills_intervals(std::span<const double> values, double noise);

}  // namespace hopfline::detail
