#pragma once

namespace hopfline::detail {

struct Interval {
  double low;
  double high;

  double width() const { return high - low; }
  bool contains(double x, double slack = 0) const { return x >= low - slack && x <= high + slack; }
};

}  // namespace hopfline::detail
