#pragma once

#include "analysis/chart/plane.hpp"

namespace hopfline::detail {

/// Gives each point of codimension two its normal form, and says what that predicts [Kuznetsov
/// 2004].
void add_normal_forms(Plane& plane);

}  // namespace hopfline::detail
