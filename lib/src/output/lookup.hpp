#pragma once

#include <algorithm>
#include <string>

#include "hopfline/trace.hpp"

namespace hopfline::detail {

/// The value of the varied parameter at a point.
inline double varied_value(const TraceResult& result, const SpecialPoint& point) {
  const auto& names = result.model.parameters();
  return point.parameters[std::find(names.begin(), names.end(), result.options.vary.parameter) -
                          names.begin()];
}

inline const SpecialPoint& point_labelled(const TraceResult& result, const std::string& label) {
  return *std::find_if(result.points.begin(), result.points.end(),
                       [&](const SpecialPoint& point) { return point.label == label; });
}

}  // namespace hopfline::detail
