#include "equilibria/search.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "equilibria/characteristic.hpp"
#include "equilibria/steady.hpp"
#include "equilibria/units.hpp"
#include "model/positivity.hpp"
#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants. Distances are relative to each state's size.
constexpr double kSameEquilibrium = 1e-5;
constexpr double kRankResolution = 1e-6;  // Mirror images tie.
constexpr int kMostDeflatedSteps = 40;
constexpr double kDeflatedAccuracy = 1e-7;
constexpr double kKernelPush = 1e-3;
constexpr double kPushUndone = 0.05;  // of its length
/// Budgets, in starting points: times the states, and times their square for the faces.
constexpr Index kStartWork = 4000;
constexpr Index kFaceWork = 20'000;
constexpr Index kMostStatesForAllFaces = 9;

Vector given_or(const Vector& given, const Vector& otherwise) {
  return given.array().isNaN().select(otherwise, given);
}

/// Spread over up to three decades either side of the natural size, the later ones more widely.
std::vector<Vector> starting_points(const Hints& hints, const Vector& size) {
  const Index n = size.size();
  const Vector hinted = given_or(hints.guess, given_or(hints.init, size));
  std::vector<Vector> starts{hinted, size, Vector::Zero(n), given_or(hints.guess, Vector::Zero(n))};
  const Index count = std::clamp<Index>(kStartWork / n, 4, 24 + 16 * std::min<Index>(n, 8));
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

/// How many of an equilibrium's zeros stand for something that has died out.
struct Extinctions {
  Index certain = 0;   ///< Of states that are declared positive, or that cannot leave zero.
  Index possible = 0;  ///< At the origin of a system whose states all keep their sign.
};

Extinctions extinctions_at(const Field& field, const Vector& x, const Hints& hints,
                           const Vector& size, const std::vector<AtZero>& at_zero) {
  // Several states may be unable to leave zero only together, as the exposed and the infectious
  // are.
  const Vector spread = size.array() * (2 + Random(0).vector(x.size()).array());
  const Vector rates =
      field.rates().at(field.constant_input((x.array() == 0).select(0, spread), {}));
  Index alone = 0;
  bool together = true;
  for (Index j = 0; j < x.size(); ++j) {
    if (x[j] != 0) continue;
    alone += hints.positive[j] || at_zero[j].invariant ? 1 : 0;
    together = together && rates[j] == 0 && at_zero[j].barrier;
  }
  const Index all = together ? (x.array() == 0).count() : alone;
  return {all < x.size() ? all : alone, all};
}

/// det Δ(0) < 0, so a real root is positive whatever the delays.
bool is_saddle(const Field& field, const Vector& x, const Vector& size) {
  Lu<Complex> lu;
  return characteristic_at(field, {x, {}, state_scale(x, size), 1}).factor(0, lu) &&
         std::cos(lu.log_determinant().imag()) < 0;
}

/// Lower is better.
auto rank(const Field& field, const Vector& x, const Hints& hints, const Vector& size,
          Extinctions extinct) {
  const auto distance = [&](const Vector& target) {
    const Vector filled = given_or(target, x);
    return std::round((x - filled).cwiseQuotient(state_scale(filled, size)).norm() /
                      kRankResolution);
  };
  const Vector nonzero = (x.array() == 0).select(size, x);
  const double from_size = nonzero.cwiseAbs().cwiseQuotient(size).array().log().abs().sum();
  return std::tuple(distance(hints.guess), extinct.certain, distance(hints.init), extinct.possible,
                    (x.array() < 0).count(), nonzero != x && is_saddle(field, x, size), from_size);
}

Vector sizes_for(const Field& field, const Hints& hints) {
  const Vector hinted = given_or(hints.guess, hints.init);
  return natural_units(field, hinted.allFinite() ? hinted : Vector()).state;
}

bool coincide(const Vector& x, const Vector& other, const Vector& size) {
  return (other - x).cwiseQuotient(state_scale(x, kLeastScale * size)).lpNorm<Eigen::Infinity>() <
         kSameEquilibrium;
}

/// Newton's method on m(x) f(x), where m = Π (1 + 1/|x - r|²) over the known equilibria r, which
/// repel it. Its step is the plain one divided by 1 - ∇log m · step.
std::optional<Vector> solve_deflated(const Field& field, Vector x, const Vector& size,
                                     const std::vector<Vector>& known) {
  for (int iteration = 0; iteration < kMostDeflatedSteps; ++iteration) {
    const Vector scale = state_scale(x, size);
    Vector step = SteadySystem(field, x, {}, scale).newton_step();
    const double length = step.cwiseQuotient(scale).norm();
    if (!std::isfinite(length)) return {};
    if (length < kDeflatedAccuracy) return solve_steady(field, x, size);
    double slope = 0;
    for (const Vector& root : known) {
      const Vector unit = state_scale(root, size);
      const Vector offset = (x - root).cwiseQuotient(unit);
      slope -= 2 * offset.dot(step.cwiseQuotient(unit)) /
               (offset.squaredNorm() * (1 + offset.squaredNorm()));
    }
    step /= 1 - slope;
    x += step / std::max(1.0, step.cwiseQuotient(scale).norm() / 2);
  }
  return {};
}

/// A push along the kernel of a singular Jacobian is undone at an isolated equilibrium.
bool is_isolated(const Field& field, const Vector& x, const Vector& size) {
  const Vector scale = state_scale(x, size);
  const SteadySystem system(field, x, {}, scale);
  Vector push = Random(0).vector(x.size()).cwiseProduct(scale);
  for (int iteration = 0; iteration < 2; ++iteration) {
    push = system.against(push);
    push *= kKernelPush / push.cwiseQuotient(scale).lpNorm<Eigen::Infinity>();
  }
  // Two lengths, since a single push could land on a neighbour.
  const auto stays = [&](const Vector& move) {
    const auto settled = solve_steady(field, x + move, size);
    return settled && (*settled - x - move).cwiseQuotient(scale).norm() <
                          kPushUndone * move.cwiseQuotient(scale).norm();
  };
  const auto goes_on = [&](double sign) { return stays(sign * push) && stays(sign * 0.37 * push); };
  return !push.allFinite() || !(goes_on(1) || goes_on(-1));
}

/// The starting points, and each of the first few again on every face, or on a seeded sample of
/// faces.
std::vector<Vector> starts_with_faces(const Hints& hints, const Vector& size) {
  const Index n = size.size();
  std::vector<Vector> starts = starting_points(hints, size);
  const std::size_t plain = starts.size();
  const Index faces =
      n <= kMostStatesForAllFaces ? Index{1} << n : std::clamp<Index>(kFaceWork / (n * n), 2, 512);
  Random random(1);
  for (Index face = 1; face < faces; ++face) {
    for (std::size_t k = 0; k < (n <= 5 ? 8U : 2U); ++k) {
      Vector x = starts[k == 0 ? 1 : plain - k].cwiseAbs();
      for (Index j = 0; j < n; ++j)
        x[j] *= (n <= kMostStatesForAllFaces ? (face >> j) % 2 == 1 : random.uniform(0, 1) < 0.5)
                    ? 0
                    : 1;
      starts.push_back(x);
    }
  }
  return starts;
}

/// Keeps one point of each continuum: those on its edges, where more states are zero, are dropped.
void thin_out_continua(std::vector<FoundEquilibrium>& found) {
  const auto zeros = [](const FoundEquilibrium& e) { return (e.x.array() == 0).count(); };
  std::stable_sort(found.begin(), found.end(),
                   [&](const auto& a, const auto& b) { return zeros(a) < zeros(b); });
  std::vector<FoundEquilibrium> kept;
  for (const FoundEquilibrium& e : found) {
    const auto covers = [&](const FoundEquilibrium& other) {
      return !other.isolated && !(other.x.array() == 0 && e.x.array() != 0).any();
    };
    if (e.isolated || std::none_of(kept.begin(), kept.end(), covers)) kept.push_back(e);
  }
  found = std::move(kept);
}

}  // namespace

std::vector<FoundEquilibrium> search_equilibria(const Field& field, const Hints& hints,
                                                std::size_t most,
                                                const std::function<bool()>& cancelled) {
  const Vector size = sizes_for(field, hints);
  std::vector<FoundEquilibrium> found;
  std::vector<Vector> deflated;  // The negative ones too.
  const auto is_new = [&](const std::optional<Vector>& x) {
    const auto same = [&](const Vector& other) { return coincide(*x, other, size); };
    if (!x || found.size() >= most || std::any_of(deflated.begin(), deflated.end(), same))
      return false;
    const bool isolated = is_isolated(field, *x, size);
    if (hints.admits(*x)) found.push_back({*x, isolated});
    if (!isolated) thin_out_continua(found);
    if (isolated) deflated.push_back(*x);
    return isolated && deflated.size() < 4 * most;
  };
  const std::vector<Vector> starts = starts_with_faces(hints, size);
  for (const Vector& start : starts) {
    if (!cancelled()) is_new(solve_steady(field, start, size));
  }
  for (const Vector& start : starts) {
    while (!cancelled() && is_new(solve_deflated(field, start, size, deflated))) {
    }
  }
  thin_out_continua(found);
  return found;
}

bool Hints::admits(const Vector& x) const {
  for (Index j = 0; j < x.size(); ++j) {
    if (positive[j] && x[j] < 0) return false;
  }
  return true;
}

std::optional<EquilibriumChoice> choose_equilibrium(const Field& field, const Hints& hints) {
  const Vector size = sizes_for(field, hints);
  if (hints.guess.allFinite()) {
    const auto x = solve_steady(field, hints.guess, size);
    if (x && hints.admits(*x)) return EquilibriumChoice{*x, {}, true};
  }

  std::vector<Vector> found;
  for (const Vector& start : starting_points(hints, size)) {
    const auto x = solve_steady(field, start, size);
    if (!x || !hints.admits(*x)) continue;
    const auto same = [&](const Vector& other) { return coincide(*x, other, size); };
    if (std::none_of(found.begin(), found.end(), same)) found.push_back(*x);
  }
  if (found.empty()) return {};
  if (found.size() > 1) {
    const std::vector<AtZero> at_zero = behaviour_at_zero(field);
    std::ranges::stable_sort(found, {}, [&](const Vector& x) {
      return rank(field, x, hints, size, extinctions_at(field, x, hints, size, at_zero));
    });
  }
  return EquilibriumChoice{found.front(), {found.begin() + 1, found.end()}};
}

}  // namespace hopfline::detail
