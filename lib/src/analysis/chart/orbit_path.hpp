#pragma once

#include "analysis/chart/plane.hpp"

// Curves of orbits are told apart by their paths in (T, p₁, p₂). Mirror images share one.

namespace hopfline::detail {

/// Empirical: in units of the box, a curve on a working mesh is no further from the true one.
constexpr double kOnOrbitPath = 1e-4;

/// The first piece of the path that passes `target` to within its own accuracy and this slack.
std::optional<std::size_t> piece_through(const Plane& plane, const std::vector<Vector>& path,
                                         const Vector& target, double slack = kOnOrbitPath);

/// Whether the path's last step has passed its start, in the direction in which it left.
bool has_come_round(const Plane& plane, const std::vector<Vector>& path);

/// Makes one curve of those of the plane's curves of orbits that overlap. A walk may stop where
/// another, from a different seed, gets through.
void merge_orbit_curves(Plane& plane);

}  // namespace hopfline::detail
