#pragma once

#include "continuation/segment.hpp"

namespace hopfline::detail {

/// Keeps a branch, drawn with straight lines, within a thousandth of each axis of the true curve.
class PolylineGauge {
 public:
  /// `width` is the extent of the last parameter's axis.
  explicit PolylineGauge(double width) : width_(width) {}

  /// Starts the next chord here.
  void add(const Outline& outline);
  /// The gap between the segment's interpolant and its chord, over the gap allowed.
  double step_error(const Segment& segment) const;

 private:
  double width_;
  Vector last_, lowest_, highest_;
};

}  // namespace hopfline::detail
