#pragma once

#include <span>

#include "analysis/request.hpp"

namespace hopfline::detail {

/// Throws InputError unless the model's period, if it has one, is positive and is a period of its
/// equations and their lags: at the request's values, or at a few places throughout the ranges.
void check_period(const Request& request, std::span<const Axis> axes);

/// Throws InputError if the model is periodically forced. `what` is such as "claims need".
void refuse_forcing(const Request& request, std::string_view what);

}  // namespace hopfline::detail
