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
  const int n = flow.states();
  const auto is_neutral = [n](const Sensitivity& c) {
    return c.order > 0 && c.state < n && c.value != 0;
  };
  if (std::ranges::any_of(sensitivities, is_neutral)) return kInfinity;
  std::vector<double> v = flow.size;
  std::vector<double> next(v.size());
  double logarithm = 0;
  for (int power = 0; power < kPowers; ++power) {
    // An integral reads the rate of its unknown, which therefore comes first.
    v.resize(flow.unknowns());
    std::ranges::fill(next, 0);
    for (const Sensitivity& c : sensitivities) {
      if (c.row >= n) v[c.row] += std::abs(c.value) * v[c.state];
    }
    for (const Sensitivity& c : sensitivities) {
      if (c.row < n) next[c.row] += std::abs(c.value) * v[c.state];
    }
    double growth = 0;
    for (int j = 0; j < n; ++j) growth = std::max(growth, next[j] / flow.size[j]);
    if (growth == 0) return 0;
    v = next;
    for (double& component : v) component /= growth;
    if (power >= kPowers - kAveraged) logarithm += std::log(growth);
  }
  return std::exp(logarithm / kAveraged);
}

/// The weights are empirical.
StepCosts::StepCosts(const Flow& flow, int lanes) {
  const Field& field = flow.equations();
  const Tape& tape = lanes == 1 ? field.rates() : field.jacobian();
  const std::size_t a_lane =
      field.entries().size() + 2 * flow.readings.size() + 4 * flow.size.size();
  of_explicit = 100 + static_cast<double>(10 * tape.operations() + 5 * a_lane * lanes);

  for (const Flow::Reading& read : flow.readings) {
    if (read.kind == Flow::Reading::Kind::Varying) of_explicit += 100;
    if (read.kind != Flow::Reading::Kind::Integral) continue;
    const KernelTable& kernel = flow.kernels[read.number];
    const Integrand& integrand = flow.integrals->integrands[read.state - flow.states()];
    const double parts = 8 + static_cast<double>(kernel.cells().size());
    const double a_part = integrand.is_of_one_moment
                              ? 300
                              : 5000 + 800 * static_cast<double>(integrand.tape.operations());
    of_explicit += (kernel.start() == 0 ? 2.5 : 1) * parts * a_part;
  }

  std::set<std::pair<int, int>> pattern;
  for (const auto [row, slot] : field.entries()) {
    if (field.slots()[slot].delay == 0) pattern.emplace(row, field.slots()[slot].state);
  }
  // The factorisation as of a band matrix, which is right for chains and for full matrices.
  const double states = flow.unknowns();
  const auto entries = static_cast<double>(pattern.size());
  of_implicit = 2.5 * of_explicit + lanes * (500 + 300 * states + 60 * entries) + 500 * states +
                10 * entries * entries / states;
}

}  // namespace hopfline::detail
