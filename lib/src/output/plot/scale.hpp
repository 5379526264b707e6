#pragma once

#include "output/plot/plot.hpp"

namespace hopfline::detail::report {

/// Takes an axis's values to positions on the canvas.
struct Scale {
  /// Fits the axis to `data` unless it has usable ends of its own.
  Scale(const Axis& axis, const Extent& data, double start, double end);

  double operator()(double value) const;
  double length() const { return std::abs(to - from); }

  bool logarithmic;
  double first = 0;  ///< The values at `from` and `to`, or their logarithms.
  double last = 1;
  double from;
  double to;
};

struct Graduation {
  std::vector<Tick> ticks;  ///< A minor one has no label.
  Text title;               ///< With any offset and power of ten that were taken out of the labels.
};

/// Round ticks, as many as leave room for their labels.
Graduation graduate(const Axis& axis, const Scale& scale, bool horizontal);

}  // namespace hopfline::detail::report
