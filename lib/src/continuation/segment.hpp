#pragma once

#include <optional>

#include "continuation/problem.hpp"
#include "continuation/watch.hpp"

namespace hopfline::detail {

/// The piece of a branch that one step covers. A position s in it is the distance from `from`
/// along that node's tangent.
struct Segment {
  Problem& problem;
  const Node& from;
  Node to;
  double length = 0;
  Vector start_velocity;  ///< du/ds at `from`: its tangent, unless the branch starts singularly.
  StepReport report;
  bool turned = false;   ///< The parameter, if there is just one, changed direction.
  bool first = false;    ///< Of its branch.
  bool last = false;     ///< It ends on the edge of the range.
  bool minimal = false;  ///< No shorter step will be tried.

  /// The cubic Hermite interpolant.
  Vector predict(double s) const;
  /// The solution at s with its tangent, but no spectrum.
  std::optional<Node> solve_at(double s) const;
  /// Adds the spectrum to the node at s, which must be the one last linearised.
  void add_spectrum(Node& node, double s) const;
};

}  // namespace hopfline::detail
