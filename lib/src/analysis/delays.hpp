#pragma once

#include <optional>
#include <span>
#include <string>

#include <string_view>
#include "analysis/request.hpp"

namespace hopfline::detail {

/// A place at which a delay is negative or not finite.
struct BadDelay {
  Located delay;
  double value;
  std::vector<double> parameters;
  std::string_view kernel_problem;  ///< Empty, unless the fault is in a kernel.
};

/// Looks for one at the request's values, and throughout the ranges: on a grid, and at the bottom
/// of each dip that the grid shows.
std::optional<BadDelay> find_bad_delay(const Request& request, std::span<const Located> delays,
                                       std::span<const Axis> axes);

/// Throws InputError if there is one among the equations' delays, or their period does not fit.
/// `context` is added to the message.
void check_delays(const Request& request, std::span<const Axis> axes = {},
                  const std::string& context = "");
void check_delays(const Request& request, std::span<const Located> delays,
                  std::span<const Axis> axes, const std::string& context = "");

}  // namespace hopfline::detail
