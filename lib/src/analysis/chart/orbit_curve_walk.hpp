#pragma once

#include "analysis/chart/line.hpp"

namespace hopfline::detail {

/// The kind of curve through a special point of orbits; nothing for a branch point, at which the
/// equations of the orbit are singular.
std::optional<CurveKind> curve_kind_of(PointType type);

/// Follows the curve through a simple special point of orbits on a line, both ways. The record has
/// no samples if the curve cannot be started.
CurveRecord trace_orbit_curve(const Plane& plane, const Line& line, const PointRecord& seed,
                              CurveKind kind);

}  // namespace hopfline::detail
