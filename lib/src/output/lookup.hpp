#pragma once

#include <algorithm>
#include <numbers>

#include "hopfline/output.hpp"

namespace hopfline::detail::report {

inline const CommonResult& common_of(const Result& result) {
  return std::visit([](const CommonResult& common) -> const CommonResult& { return common; },
                    result);
}

template <typename Options>
std::vector<Range> varied_in(const Options& options) {
  std::vector<Range> ranges;
  if constexpr (requires { options.vary.parameter; }) {
    ranges = {options.vary};
  } else if constexpr (requires { options.vary; }) {
    ranges.assign(options.vary.begin(), options.vary.end());
  }
  return ranges;
}

inline double width_of(const Range& range) { return range.high - range.low; }

/// The place of a varied parameter among the model's.
inline std::size_t index_of(const Model& model, const Range& range) {
  return std::ranges::find(model.parameters(), range.parameter) - model.parameters().begin();
}

/// The value of the varied parameter at a point.
inline double varied_value(const TraceResult& result, const SpecialPoint& point) {
  return point.parameters[index_of(result.model, result.options.vary)];
}

inline bool has_point_at(const TraceResult& result, double value, double within) {
  return std::ranges::any_of(result.points, [&](const SpecialPoint& point) {
    return std::abs(varied_value(result, point) - value) <= within;
  });
}

inline const SpecialPoint& point_labelled(const TraceResult& result, const std::string& label) {
  return *std::ranges::find(result.points, label, &SpecialPoint::label);
}

/// Whether a branch of orbits starts or ends at the point.
inline bool has_orbits_from(const TraceResult& result, const SpecialPoint& point) {
  return std::ranges::any_of(result.branches, [&](const Branch& b) {
    return b.kind == BranchKind::Orbit &&
           (b.ends[0].point == point.label || b.ends[1].point == point.label);
  });
}

/// Whether the ratios of gaps could be on their way to Feigenbaum's 4.669. A chain whose gaps widen
/// at the end is closing a bubble, and one with a negative or a huge ratio hops between windows.
inline bool converges(const Cascade& cascade) {
  constexpr double kLargestRatio = 100;  // Empirical; the first ratios can be far from the limit,
  constexpr double kLargestLast = 20;    // and the last is nearer.
  const std::vector<double>& ratios = cascade.ratios;
  return !ratios.empty() && ratios.back() > 1 && ratios.back() < kLargestLast &&
         std::ranges::all_of(ratios,
                             [](double ratio) { return ratio > 0 && ratio < kLargestRatio; });
}

/// Whether simulation has had its say on the range.
inline bool was_simulated(const TraceResult& result) {
  return result.search || !result.attractors.empty();
}

/// Of the orbits as they are born.
inline double period_at(const HopfData& hopf) { return 2 * std::numbers::pi / hopf.omega; }

}  // namespace hopfline::detail::report
