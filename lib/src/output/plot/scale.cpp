#include "output/plot/scale.hpp"

#include <algorithm>
#include <array>

#include "output/plot/lettering.hpp"
#include "output/text/numbers.hpp"

namespace hopfline::detail::report {
namespace {

int decade_of(double value) { return static_cast<int>(std::floor(std::log10(value) + 1e-9)); }

/// The multiples of `step` in the interval.
Graduation multiples(const Text& title, double low, double high, double step) {
  constexpr int kMostDigits = 6;
  Graduation result{.title = title};
  const int last_digit = decade_of(step);
  double offset = 0;
  if (decade_of(std::max(std::abs(low), std::abs(high))) - last_digit >= kMostDigits) {
    const double unit = std::pow(10.0, decade_of(high - low) + 1);
    offset = unit * std::floor(low / unit);
    result.title += (offset < 0 ? " + " : " − ") + significant(std::abs(offset), 14);
  }
  const int size = decade_of(std::max(std::abs(low - offset), std::abs(high - offset)));
  const int power = size >= 5 || size <= -4 ? size : 0;
  if (power != 0) {
    if (offset != 0) result.title = phrase("({})", {result.title});
    result.title += " / " + power_of_ten(power);
  }
  const double first = std::ceil((low - offset) / step - 1e-6);
  for (int k = 0; (first + k) * step <= high - offset + 1e-6 * step; ++k) {
    const double value = (first + k) * step;
    result.ticks.push_back(
        {offset + value, fixed(value / std::pow(10.0, power), power - last_digit)});
  }
  return result;
}

Graduation linear(const Text& title, double low, double high, double length, bool horizontal) {
  constexpr std::array kSteps{1, 2, 5, 10, 20, 50, 100};
  const double unit = std::pow(10.0, decade_of((high - low) / 10));
  Graduation result;
  for (const int factor : kSteps) {
    Graduation coarser = multiples(title, low, high, factor * unit);
    if (coarser.ticks.size() < 2 && !result.ticks.empty()) break;
    result = std::move(coarser);
    double needed = horizontal ? 44 : std::min(32.0, length / 5);
    for (const Tick& tick : result.ticks) {
      if (horizontal) needed = std::max(needed, width_of(tick.label) + 14);
    }
    if (factor * unit / (high - low) * length >= needed) break;
  }
  return result;
}

/// `low` and `high` are logarithms.
Graduation decades(const Text& title, double low, double high, double length, bool horizontal) {
  const double per_decade = length / (high - low);
  const double needed = horizontal ? 46 : 24;
  const int stride = static_cast<int>(std::min(1000.0, std::ceil(needed / per_decade)));
  const bool in_full = low > -3.5 && high < 5;
  const bool between = in_full && 0.3 * per_decade >= needed;
  Graduation result{.title = title};
  for (int decade = static_cast<int>(std::floor(low)); decade <= high; ++decade) {
    for (int digit = 1; digit <= (per_decade > 45 ? 9 : 1); ++digit) {
      const double value = digit * std::pow(10.0, decade);
      if (std::log10(value) < low || std::log10(value) > high) continue;
      Text label;
      if (digit == 1 ? decade % stride == 0 : between && (digit == 2 || digit == 5))
        label = in_full ? significant(value, 1) : power_of_ten(decade);
      result.ticks.push_back({value, label});
    }
  }
  return result;
}

}  // namespace

Scale::Scale(const Axis& axis, const Extent& data, double start, double end)
    : logarithmic(axis.logarithmic), from(start), to(end) {
  const auto extent = [&](double low, double high) {
    Extent result;
    for (const double value : {low, high}) result.add(logarithmic ? std::log10(value) : value);
    return result;
  };
  Extent ends = extent(axis.low, axis.high);
  if (!(ends.width() > 1e-13 * ends.size() && ends.width() > 1e-290)) {
    const Axis fitted = axis_over({}, extent(data.low, data.high));
    ends = {fitted.low, fitted.high};
  }
  if (logarithmic)
    ends = {std::clamp(ends.low, -280.0, 279.0), std::clamp(ends.high, -279.0, 280.0)};
  if (logarithmic && ends.width() < 1e-6) ends.high = ends.low + 1;
  first = axis.reversed ? ends.high : ends.low;
  last = axis.reversed ? ends.low : ends.high;
}

double Scale::operator()(double value) const {
  return from + ((logarithmic ? std::log10(value) : value) - first) / (last - first) * (to - from);
}

Graduation graduate(const Axis& axis, const Scale& scale, bool horizontal) {
  if (axis.categories) return {axis.ticks, axis.title};
  const double low = std::min(scale.first, scale.last);
  const double high = std::max(scale.first, scale.last);
  if (!scale.logarithmic) return linear(axis.title, low, high, scale.length(), horizontal);
  Graduation result = decades(axis.title, low, high, scale.length(), horizontal);
  const auto labelled = [](const Tick& tick) { return !tick.label.empty(); };
  if (std::ranges::count_if(result.ticks, labelled) >= 2) return result;
  return linear(axis.title, std::pow(10, low), std::pow(10, high), scale.length() / 2, horizontal);
}

}  // namespace hopfline::detail::report
