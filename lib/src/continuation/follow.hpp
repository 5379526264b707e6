#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "continuation/segment.hpp"
#include "numerics/interval.hpp"

namespace hopfline::detail {

/// Derived: within this share of a range, a few roundings, a parameter is on its edge.
constexpr double kOnEdge = 1e-12;

struct FollowSettings {
  /// The ranges of the free parameters. The branch lands exactly on the edge that it reaches.
  std::vector<Interval> box;
  double first_step = 4e-3;
  /// A step this short is taken even if it does not resolve the eigenvalues.
  double shortest_step = 1e-8;
  int most_steps = 100'000;
  /// The start is a branch point: its tangent only says in which hyperplane to look.
  bool singular_start = false;
  /// Look out for the start; the unknowns must keep their meaning along the branch.
  bool may_close = false;
  /// Off for a branch that only serves to get somewhere.
  bool watch = true;
};

/// What the caller makes of a step.
enum class Reply : std::uint8_t { Continue, Retry, Stop };

enum class Ending : std::uint8_t { Edge, Closed, Stopped, NoConvergence, TooManySteps };

/// Pseudo-arclength continuation [Keller 1977] from `start`, which has its tangent and spectrum.
/// Each step that passes the controls goes to `visit`, which may ask for a shorter one unless it is
/// minimal.
Ending follow(Problem& problem, Node start, const FollowSettings& settings,
              const std::function<Reply(const Segment&)>& visit);

}  // namespace hopfline::detail
