#pragma once

#include <optional>

#include "hopfline/common.hpp"

namespace hopfline {

/// With neither `count` nor `right_of`: all the unstable roots, and at least ten in all.
struct RootsOptions : CommonOptions {
  std::optional<int> count;        ///< This many of the rightmost roots; a pair is never split.
  std::optional<double> right_of;  ///< All the roots with at least this real part.
};

struct RootsResult : CommonResult {
  RootsOptions options;
  /// By falling real part, with multiplicity, each pair with its upper member first.
  std::vector<std::complex<double>> roots;
  std::vector<double> errors;  ///< An estimate for each root.
  int unstable = 0;            ///< Roots right of the imaginary axis, listed or not.
  int on_axis = 0;             ///< Roots on it, to within their error.
  /// The argument principle counts as many roots right of this line as were found.
  std::optional<double> confirmed_right_of;
};

/// The rightmost characteristic roots of the model's equilibrium. Throws InputError.
RootsResult roots(const Model& model, const RootsOptions& options = {});

}  // namespace hopfline
