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

namespace {

/// Where a branch wanders from one window to another, the gaps jump by any factor or change sign.
bool hops(double gap, double next) {
  constexpr double kGreatestRatio = 100;  // Empirical.
  return gap * next < 0 || std::abs(gap) > kGreatestRatio * std::abs(next) ||
         std::abs(next) > kGreatestRatio * std::abs(gap);
}

/// The doublings that lead to a point, up to the last hop, from the first to that point.
std::vector<PointId> chain_to(const Diagram& diagram, PointId last) {
  std::vector<PointId> chain{last};
  for (PointId id = diagram.points[last].parent; id != kNoPoint; id = diagram.points[id].parent) {
    const double first = diagram.parameter_of(chain[0]);
    if (chain.size() > 1 &&
        hops(first - diagram.parameter_of(id), diagram.parameter_of(chain[1]) - first))
      break;
    chain.insert(chain.begin(), id);
  }
  return chain;
}

}  // namespace

std::vector<Cascade> find_cascades(const Diagram& diagram) {
  const auto count = static_cast<PointId>(diagram.points.size());
  std::vector<std::vector<PointId>> chains(count);
  for (PointId id = 0; id < count; ++id) {
    if (diagram.points[id].point.type == PointType::PeriodDoubling)
      chains[id] = chain_to(diagram, id);
  }
  std::vector<Cascade> cascades;
  for (const std::vector<PointId>& chain : chains) {
    const auto continues = [&](const std::vector<PointId>& other) {
      return other.size() > chain.size() && other[other.size() - 2] == chain.back();
    };
    if (chain.empty() || diagram.points[chain.back()].mirror ||
        std::ranges::any_of(chains, continues))
      continue;
    std::vector<double> values;
    std::vector<double> errors;
    for (const PointId id : chain) {
      values.push_back(diagram.parameter_of(id));
      errors.push_back(diagram.points[id].point.error);
    }
    Cascade& cascade = cascades.emplace_back(extrapolate_cascade(values, errors));
    for (const PointId id : chain) cascade.points.push_back(diagram.points[id].point.label);
    if (diagram.points[chain.back()].ends_chain) cascade.accumulation.reset();
  }
  std::stable_sort(cascades.begin(), cascades.end(), [](const Cascade& a, const Cascade& b) {
    return a.points.size() > b.points.size();
  });
  return cascades;
}

}  // namespace hopfline::detail
