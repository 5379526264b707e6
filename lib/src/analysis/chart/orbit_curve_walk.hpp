#pragma once

#include "analysis/chart/line.hpp"

namespace hopfline::detail {

/// The kind of curve through a special point of orbits; nothing for a branch point, unless the
/// model is forced.
std::optional<CurveKind> curve_kind_of(const Plane& plane, PointType type);

/// Follows the curve on which this multiplier is critical one way, from its point near an orbit in
/// both parameters. That point lies across `heading`; the orbit's tangent leads across the curve.
CurveRecord trace_half_curve(const Plane& plane, const Orbit& orbit, Complex critical,
                             CurveKind kind, const Vector& heading, bool forwards);

/// Follows the curve through a simple special point of orbits on a line, both ways. The record has
/// no samples if the curve cannot be started.
CurveRecord trace_orbit_curve(const Plane& plane, const Line& line, const PointRecord& seed,
                              CurveKind kind);

}  // namespace hopfline::detail
