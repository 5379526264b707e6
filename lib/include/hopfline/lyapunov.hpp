#pragma once

#include <optional>

#include "hopfline/common.hpp"

namespace hopfline {

struct LyapunovOptions : CommonOptions {
  int count = 1;
  /// Averages over this time, after the transient. By default, until `accuracy` is met.
  std::optional<double> time;
  /// The error bar to reach, per unit time. By default it follows the model's own time scale,
  /// and an exponent need not be better than 1%.
  std::optional<double> accuracy;
};

struct LyapunovResult : CommonResult {
  LyapunovOptions options;
  std::vector<double> exponents;  ///< Falling, per unit time, with the natural logarithm.
  std::vector<double> errors;     ///< For each, the half width of a 95% interval.
  /// Kaplan and Yorke's; nothing unless the exponents found add up to less than zero.
  std::optional<double> dimension;
  double accuracy = 0;   ///< The error bar that was aimed at; 0 if the time was given.
  double transient = 0;  ///< The time that was dropped,
  double time = 0;       ///< and the time that was averaged over.
  /// How the estimates converged: `running` is by exponent, then by entry of `running_time`.
  std::vector<double> running_time;
  std::vector<std::vector<double>> running;
};

/// The leading Lyapunov exponents of the solution that starts from the model's history. Throws
/// InputError.
LyapunovResult lyapunov(const Model& model, const LyapunovOptions& options = {},
                        const Observer& observer = {});

}  // namespace hopfline
