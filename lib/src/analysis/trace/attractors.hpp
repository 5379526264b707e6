#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "dynamics/attractor.hpp"
#include "hopfline/trace.hpp"
#include "numerics/interval.hpp"

namespace hopfline::detail {

/// What a simulation starts from; with none of these, the model's own history.
struct Start {
  std::optional<Vector> constant;
  std::optional<Past> past;
  std::optional<Orbit> orbit;
  /// It is far from the starting equilibrium, so that a solution which escapes from there tells nothing.
  bool remote = false;
};

/// A solution that has settled on no stable branch.
struct Finding {
  Attractor attractor;
  Start start;                      ///< What leads there again at a neighbouring value.
  std::array<bool, 2> passed_on{};  ///< Whether that was tried at the next value below, and above.
};

/// The findings at one value of the parameter: a bounded one, and an unbounded one.
using Findings = std::array<std::optional<Finding>, 2>;

/// Joins the findings at neighbouring values into stretches. A stretch reaches to where a branch is
/// `stable`, if that is before the next value; otherwise half way to that value.
std::vector<AttractorStretch> stretches_of(const std::map<double, Findings>& values,
                                           const std::vector<Interval>& stable, Interval range);

}  // namespace hopfline::detail
