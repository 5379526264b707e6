#pragma once

#include <algorithm>
#include <numbers>
#include <string>

#include "hopfline/simulate.hpp"
#include "hopfline/trace.hpp"

namespace hopfline::detail {

inline double parameter_named(const Model& model, const std::vector<double>& values,
                              const std::string& name) {
  const auto& names = model.parameters();
  return values[std::find(names.begin(), names.end(), name) - names.begin()];
}

/// The value of the varied parameter at a point.
inline double varied_value(const TraceResult& result, const SpecialPoint& point) {
  return parameter_named(result.model, point.parameters, result.options.vary.parameter);
}

inline const SpecialPoint& point_labelled(const TraceResult& result, const std::string& label) {
  return *std::find_if(result.points.begin(), result.points.end(),
                       [&](const SpecialPoint& point) { return point.label == label; });
}

inline std::vector<std::string> auxiliary_names(const SimulateResult& result) {
  std::vector<std::string> names;
  for (const Auxiliary& quantity : result.auxiliary) names.push_back(quantity.name);
  return names;
}

/// Of the orbits as they are born.
inline double period_at(const HopfData& hopf) { return 2 * std::numbers::pi / hopf.omega; }

}  // namespace hopfline::detail
