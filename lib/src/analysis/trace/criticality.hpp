#pragma once

#include "analysis/trace/diagram.hpp"

namespace hopfline::detail {

/// Gives each period doubling and torus point of a finished diagram its normal form, and its
/// criticality if that can be told.
void describe_criticality(Diagram& diagram);

}  // namespace hopfline::detail
