#include "dynamics/stiffness.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>
#include <vector>

namespace hopfline::detail {

double fastest_rate(std::span<const Sensitivity> sensitivities, const Flow& flow) {
  // The first powers forget the start. The others are averaged, as the matrix may be cyclic.
  constexpr int kPowers = 8;
  constexpr int kAveraged = 4;
  if (std::ranges::any_of(sensitivities,
                          [](const Sensitivity& c) { return c.order > 0 && c.value != 0; }))
    return kInfinity;
  std::vector<double> v(flow.size.size(), 1);
  std::vector<double> next(v.size());
  double logarithm = 0;
  for (int power = 0; power < kPowers; ++power) {
    std::ranges::fill(next, 0);
    for (const Sensitivity& c : sensitivities)
      next[c.row] += std::abs(c.value) * v[c.state] * flow.size[c.state] / flow.size[c.row];
    const double growth = std::ranges::max(next);
    if (growth == 0) return 0;
    for (std::size_t j = 0; j < v.size(); ++j) v[j] = next[j] / growth;
    if (power >= kPowers - kAveraged) logarithm += std::log(growth);
  }
  return std::exp(logarithm / kAveraged);
}

/// The weights are empirical.
StepCosts::StepCosts(const Flow& flow, int lanes) {
  const Field& field = flow.field;
  const Tape& tape = lanes == 1 ? field.rates() : field.jacobian();
  const std::size_t a_lane =
      field.entries().size() + 2 * flow.readings.size() + 4 * flow.size.size();
  of_explicit = 100 + static_cast<double>(10 * tape.operations() + 5 * a_lane * lanes);

  std::set<std::pair<int, int>> pattern;
  for (const auto [row, slot] : field.entries()) {
    if (field.slots()[slot].delay == 0) pattern.emplace(row, field.slots()[slot].state);
  }
  // The factorisation as of a band matrix, which is right for chains and for full matrices.
  const double states = flow.states();
  const auto entries = static_cast<double>(pattern.size());
  of_implicit = 2.5 * of_explicit + lanes * (500 + 300 * states + 60 * entries) + 500 * states +
                10 * entries * entries / states;
}

}  // namespace hopfline::detail
