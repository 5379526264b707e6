#pragma once

#include <span>
#include <vector>

#include "analysis/trace/diagram.hpp"

namespace hopfline::detail {

/// The ratios and the accumulation point of doublings at these parameter values, with these errors.
/// Ratios stop where the errors would spoil them.
Cascade extrapolate_cascade(std::span<const double> values, std::span<const double> errors);

/// The doublings form a forest. This gives its paths, cut where their gaps jump, the longest first.
std::vector<Cascade> find_cascades(const Diagram& diagram);

}  // namespace hopfline::detail
