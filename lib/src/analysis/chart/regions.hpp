#pragma once

#include "analysis/chart/survey.hpp"

namespace hopfline::detail {

/// A region must hold a disc of this radius, in units of the box, for its roots to be counted.
constexpr double kLeastClearance = 2e-4;

struct Partition {
  std::vector<Region> regions;
  /// Places whose counts contradict each other or the curves: a curve is missing near them.
  std::vector<BoxPoint> doubts;
  /// Equilibria that a search finds in regions where the lines lead to none.
  std::vector<std::pair<BoxPoint, Vector>> missed;
  std::size_t left_out = 0;  ///< The smallest faces, if there are too many.
};

/// Cuts the box along the curves of equilibria, and counts the unstable roots afresh at several
/// points of each region. Those must agree, and must differ across each curve as its crossing says.
/// A region beyond the plane's depth is counted once, and stays unconfirmed.
Partition partition(Plane& plane, const Survey& survey);

}  // namespace hopfline::detail
