#pragma once

#include <functional>
#include <optional>

#include "continuation/segment.hpp"

namespace hopfline::detail {

/// A test function's value at a node, and how far from zero rounding alone could put it.
struct Reading {
  double value;
  double noise;
};

/// Evaluates a test function at position s, on the node last linearised; nothing on failure.
using TestFunction = std::function<std::optional<Reading>(Node& node, double s)>;

/// The crossing eigenvalue's margin. It leaves the spectrum in the node.
TestFunction margin_test(const Segment& segment, const Crossing& crossing);

/// The zero of a test function.
struct Zero {
  Node node;
  double position = 0;  ///< s
  double error = 0;     ///< In s.
  double slope = 0;     ///< Of the test function by s.
};

/// Solves F = 0 and test = 0 together, where the test has the values `first` and `last`, of
/// opposite signs, at the segment's ends, or at `begin` and `end` within it. Nothing if the test
/// jumps there, or Newton's method fails.
std::optional<Zero> locate_regular(const Segment& segment, const TestFunction& test, double first,
                                   double last, double begin = 0, double end = kInfinity);

struct SingularZero : Zero {
  /// How far the neighbours are from lying on one smooth curve, in the problem's norm. It shows a
  /// step that has jumped between two branches that come close without meeting.
  double roughness = 0;
  double spacing = 0;  ///< Of the neighbours, in s.
};

/// The same at a branch point, where Newton's method loses its accuracy. The zero is interpolated
/// from six neighbours, at most `spacing` apart, and its error is the change from using four.
std::optional<SingularZero> locate_singular(const Segment& segment, const TestFunction& test,
                                            double first, double last, double spacing);

}  // namespace hopfline::detail
