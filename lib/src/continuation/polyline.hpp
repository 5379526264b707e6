#pragma once

#include "continuation/problem.hpp"

namespace hopfline::detail {

/// Keeps a branch, drawn with straight lines, within a thousandth of each axis of the true curve.
class PolylineGauge {
 public:
  /// `width` is the extent of the parameter's axis.
  explicit PolylineGauge(double width) : width_(width) {}

  void add(double parameter, const Outline& outline);
  /// The gap between the curve and the chord to this next point, over the gap allowed.
  double strain(double parameter, const Outline& outline) const;

 private:
  struct Vertex {
    double parameter = 0;
    Vector values;
  };

  double width_;
  Vertex before_, last_;
  Vector lowest_, highest_;
};

}  // namespace hopfline::detail
