#include "output/plot/plot.hpp"

#include <algorithm>

namespace hopfline::detail::report {

void Plot::explain(const Key& key) {
  const auto words = [](const Key& entry) { return plain(entry.label); };
  if (std::ranges::find(legend, words(key), words) == legend.end()) legend.push_back(key);
}

void Extent::add(double value) {
  if (!(std::abs(value) < 1e300)) return;  // Differences must be finite too.
  low = std::min(low, value);
  high = std::max(high, value);
}

void Extent::add(const std::vector<double>& values) {
  for (const double value : values) add(value);
}

Axis axis_over(Text title, const Extent& values) {
  if (values.empty()) return {std::move(title), 0, 1};
  double margin = 0.07 * values.width();
  if (!values.varies()) margin = values.size() > 1e-280 ? 0.1 * values.size() : 1;
  return {std::move(title), values.low - margin, values.high + margin};
}

}  // namespace hopfline::detail::report
