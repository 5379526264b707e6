#include "analysis/trace/cascade.hpp"

#include <algorithm>
#include <cmath>

namespace hopfline::detail {

Cascade extrapolate_cascade(std::span<const double> values, std::span<const double> errors) {
  constexpr double kFeigenbaum = 4.669201609102990;  // [Feigenbaum 1978]
  // Empirical: the error allowed in a gap, and the least ratio that shows convergence.
  constexpr double kGapAccuracy = 0.01;
  constexpr double kLeastRatio = 1.5;
  Cascade cascade;
  std::size_t last = 1;
  for (; last + 1 < values.size(); ++last) {
    const double gap = values[last + 1] - values[last];
    if (!(errors[last] + errors[last + 1] < kGapAccuracy * std::abs(gap))) break;
    cascade.ratios.push_back((values[last] - values[last - 1]) / gap);
  }
  const std::size_t count = cascade.ratios.size();
  if (count < 2 || cascade.ratios[count - 1] < kLeastRatio ||
      cascade.ratios[count - 2] < kLeastRatio)
    return cascade;

  // Were the ratio r from here on, the remaining gaps would add up to gap/(r - 1). The error is the
  // spread of that between the last two ratios and the limit that they should tend to.
  const double gap = values[last] - values[last - 1];
  const auto rest = [&](double ratio) { return gap / (ratio - 1); };
  const double expected = rest(cascade.ratios[count - 1]);
  cascade.accumulation = values[last] + expected;
  cascade.accumulation_error =
      2 * (std::abs(expected - rest(cascade.ratios[count - 2])) +
           std::abs(expected - rest(kFeigenbaum)) + errors[last] + errors[last - 1]);
  return cascade;
}

std::vector<Cascade> find_cascades(const Diagram& diagram) {
  std::vector<bool> has_child(diagram.points.size(), false);
  for (const PointRecord& record : diagram.points) {
    if (record.parent != kNoPoint && record.point.type == PointType::PeriodDoubling)
      has_child[record.parent] = true;
  }
  std::vector<Cascade> cascades;
  for (PointId leaf = 0; leaf < std::ssize(diagram.points); ++leaf) {
    if (diagram.points[leaf].point.type != PointType::PeriodDoubling || has_child[leaf]) continue;
    std::vector<std::string> labels;
    std::vector<double> values;
    std::vector<double> errors;
    for (PointId id = leaf; id != kNoPoint; id = diagram.points[id].parent) {
      labels.insert(labels.begin(), diagram.points[id].point.label);
      values.insert(values.begin(), diagram.parameter_of(id));
      errors.insert(errors.begin(), diagram.points[id].point.error);
    }
    Cascade cascade = extrapolate_cascade(values, errors);
    cascade.points = std::move(labels);
    if (diagram.points[leaf].ends_chain) cascade.accumulation.reset();
    cascades.push_back(std::move(cascade));
  }
  std::stable_sort(cascades.begin(), cascades.end(), [](const Cascade& a, const Cascade& b) {
    return a.points.size() > b.points.size();
  });
  return cascades;
}

}  // namespace hopfline::detail
