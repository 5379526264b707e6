#include "equilibria/search.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "equilibria/steady.hpp"
#include "equilibria/units.hpp"
#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

Vector given_or(const Vector& given, const Vector& otherwise) {
  return given.array().isNaN().select(otherwise, given);
}

/// Spread over up to three decades either side of the natural size, the later ones more widely.
std::vector<Vector> starting_points(const Hints& hints, const Vector& size) {
  const Index n = size.size();
  const Vector hinted = given_or(hints.guess, given_or(hints.init, size));
  std::vector<Vector> starts{hinted, size, Vector::Zero(n), given_or(hints.guess, Vector::Zero(n))};
  const Index count = std::clamp<Index>(4000 / n, 4, 24 + 16 * std::min<Index>(n, 8));
  Random random(0);
  for (Index k = 0; k < count; ++k) {
    const double decades = 0.5 + 2.5 * static_cast<double>(k) / static_cast<double>(count);
    const double common = random.uniform(-decades, decades);
    Vector x = k % 3 == 0 ? given_or(hinted, size) : size;
    for (Index j = 0; j < n; ++j) {
      if (x[j] == 0) x[j] = size[j];
      x[j] *= std::pow(10, k % 4 == 1 ? common : random.uniform(-decades, decades));
      if (!hints.positive[j] && k % 2 == 0 && random.uniform(0, 1) < 0.5) x[j] = -x[j];
    }
    starts.push_back(x);
  }
  return starts;
}

/// Lower is better.
auto rank(const Vector& x, const Hints& hints, const Vector& size) {
  const auto distance = [&](const Vector& target) {
    const Vector filled = given_or(target, x);
    return (x - filled).cwiseQuotient(state_scale(filled, size)).norm();
  };
  const double from_size = (x.cwiseAbs().cwiseQuotient(size).array() + 1e-300).log().abs().sum();
  const auto rounded = [](double value) { return std::round(value * 1e6); };  // Mirror images tie.
  return std::tuple(rounded(distance(hints.guess)), (x.array() == 0).count(),
                    rounded(distance(hints.init)), (x.array() < 0).count(), from_size);
}

}  // namespace

bool Hints::admits(const Vector& x) const {
  for (Index j = 0; j < x.size(); ++j) {
    if (positive[j] && x[j] < 0) return false;
  }
  return true;
}

std::optional<EquilibriumChoice> choose_equilibrium(const Field& field, const Hints& hints) {
  const Vector hinted = given_or(hints.guess, hints.init);
  const Vector size = natural_units(field, hinted.allFinite() ? hinted : Vector()).state;
  if (hints.guess.allFinite()) {
    const auto x = solve_steady(field, hints.guess, size);
    if (x && hints.admits(*x)) return EquilibriumChoice{*x, {}, true};
  }

  std::vector<Vector> found;
  for (const Vector& start : starting_points(hints, size)) {
    const auto x = solve_steady(field, start, size);
    if (!x || !hints.admits(*x)) continue;
    const auto same = [&](const Vector& other) {
      return (other - *x).cwiseQuotient(state_scale(*x, 1e-3 * size)).lpNorm<Eigen::Infinity>() <
             1e-5;
    };
    if (std::none_of(found.begin(), found.end(), same)) found.push_back(*x);
  }
  if (found.empty()) return {};
  std::stable_sort(found.begin(), found.end(), [&](const Vector& a, const Vector& b) {
    return rank(a, hints, size) < rank(b, hints, size);
  });
  return EquilibriumChoice{found.front(), {found.begin() + 1, found.end()}};
}

}  // namespace hopfline::detail
