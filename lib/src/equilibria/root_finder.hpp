#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include <string_view>
#include "continuation/spectrum.hpp"
#include "equilibria/root_polish.hpp"
#include "numerics/interval.hpp"

namespace hopfline::detail {

struct RootRequest {
  double right_of = 0;  ///< All the roots with at least this real part,
  int count = 1;        ///< and no fewer than this many of the rightmost, if there are as many.
  std::function<bool()> cancelled;  ///< May be empty.
};

/// The `problem` where the essential spectrum is not left of the axis.
constexpr std::string_view kInfinitelyMany =
    "the essential spectrum is not left of the imaginary axis: the equilibrium is unstable, with "
    "infinitely many roots";

struct RightmostRoots {
  /// By falling real part, the upper one of each pair. A few may lie left of the line.
  std::vector<Root> roots;
  /// Right of this line the roots found agree in number with the argument principle, unless there
  /// is a `problem`, which then says what went wrong.
  double line = 0;
  std::string problem;
  Interval essential{-kInfinity, -kInfinity};  ///< As essential_abscissa gives it.

  /// All of them as a spectrum, each pair with its upper member first.
  Spectrum spectrum() const;
};

/// The rightmost roots of a reduced characteristic matrix. The generator is discretised only if
/// polishing the `guesses` does not give as many roots as the count says there are.
RightmostRoots find_roots(const Characteristic& matrix, const RootRequest& request,
                          std::span<const Complex> guesses = {});

}  // namespace hopfline::detail
