#include "orbits/homoclinic_passage.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "equilibria/root_finder.hpp"
#include "equilibria/steady.hpp"
#include "numerics/bracket.hpp"
#include "orbits/crash.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants. Distances are shares of the swing.
constexpr int kMostRestIterations = 25;
constexpr double kLastRestStep = 1e-7;  // Newton's method leaves its square.

/// Consecutive entries of a cyclic list. `last` may lie beyond its end.
struct CyclicRun {
  Index first, last;
};

/// None if all the values are below the limit.
std::vector<CyclicRun> runs_below(const Vector& values, double limit) {
  const Index count = values.size();
  std::vector<CyclicRun> runs;
  for (Index k = 0; k < count; ++k) {
    if (!(values[k] < limit) || values[(k + count - 1) % count] < limit) continue;
    Index last = k;
    while (values[(last + 1) % count] < limit) ++last;
    runs.push_back({k, last});
  }
  return runs;
}

}  // namespace

std::vector<Complex> Saddle::leading() const {
  std::vector<Complex> values;
  for (const Eigenvalue& e : roots.values) {
    if (e.value.real() >= stable.value.real()) values.push_back(e.value);
  }
  return values;
}

Vector sizes_from_swing(const Vector& swing, const Vector& units) {
  constexpr double kLeastShare = 0.05;  // Empirical.
  return swing.cwiseMax(kLeastShare * swing.cwiseQuotient(units).maxCoeff() * units);
}

Loop::Loop(const Field& plain, const Collocation& scheme, const Vector& u)
    : plain_(plain), scheme_(scheme), u_(u) {
  const auto [least, greatest] = scheme.extrema(u);
  Vector units = scheme.scale();
  for (Index j = 0; j < units.size(); ++j) {
    if (scheme.field().is_logarithm(j)) units[j] = greatest[j];
  }
  size_ = sizes_from_swing(greatest - least, units);
}

Vector Loop::state_at(double time) const {
  return written_values(scheme_, u_, Vector::Constant(1, time)).transpose();
}

/// A single state also stops at its extrema, so the motion is taken over a window of time.
std::vector<double> Loop::rests() const {
  // Empirical.
  constexpr Index kTimes = 512;
  constexpr Index kWindow = 8;  // of those times, on either side
  constexpr double kStill = 0.02;
  const Vector times = Vector::LinSpaced(kTimes + 1, 0, 1).head(kTimes);
  const Matrix states = written_values(scheme_, u_, times).transpose();
  Vector motion = Vector::Zero(kTimes);
  for (Index k = 0; k < kTimes; ++k) {
    for (Index other = k + kTimes - kWindow; other <= k + kTimes + kWindow; ++other)
      motion[k] = std::max(motion[k], distance(states.col(k), states.col(other % kTimes)));
  }
  std::vector<CyclicRun> runs = runs_below(motion, kStill);
  std::ranges::stable_sort(runs, std::greater(),
                           [](const CyclicRun& run) { return run.last - run.first; });
  std::vector<double> found;
  for (const auto [first, last] : runs) {
    Index stillest = first;
    for (Index k = first; k <= last; ++k) {
      if (motion[k % kTimes] < motion[stillest]) stillest = k % kTimes;
    }
    found.push_back(times[stillest]);
  }
  return found;
}

std::optional<Vector> Loop::equilibrium_at(double time) const {
  const Vector start = state_at(time);
  Vector x = start;
  for (int iteration = 0; iteration < kMostRestIterations; ++iteration) {
    const Vector step = SteadySystem(plain_, x, scheme_.parameters(u_), size_).newton_step();
    x += step;
    if (!x.allFinite() || distance(x, start) > kSaddleBall) break;
    if (distance(x, x - step) < kLastRestStep) return without_dust(x, size_);
  }
  return {};
}

std::optional<double> Loop::parameter_of_rest(double time) const {
  constexpr double kMoment = 0.01;  // Empirical, in periods.
  const Vector start = state_at(time);
  const Vector heading = state_at(time + kMoment) - state_at(time - kMoment);
  const Vector row = joined(heading.cwiseQuotient(size_.cwiseAbs2()), 0);
  Vector x = start;
  Vector p = scheme_.parameters(u_);
  for (int iteration = 0; iteration < kMostRestIterations; ++iteration) {
    SteadyLinearization linear = linearize_steady(plain_, x, p);
    const auto step =
        solve_bordered(std::move(linear.jacobian), joined(size_, 1), linear.residual, row, 0);
    if (!step || !step->allFinite()) break;
    x -= step->head(x.size());
    p -= step->tail(1);
    if (distance(x, start) > kSaddleBall) break;
    if (iteration > 0 && distance(x, x + step->head(x.size())) < kLastRestStep) return p[0];
  }
  return {};
}

std::optional<Saddle> Loop::saddle_at(const Vector& x, const Saddle* nearby) const {
  const double rate = 2 * kPi / scheme_.period(u_);
  const Characteristic matrix =
      characteristic_at(plain_, {x, scheme_.parameters(u_), size_, rate}).reduced();
  std::vector<Complex> guesses;
  for (const Eigenvalue& e : nearby != nullptr ? nearby->roots.values : std::vector<Eigenvalue>()) {
    if (e.value.imag() >= 0) guesses.push_back(e.value);
  }
  const int expected = nearby != nullptr ? nearby->roots.unstable() : 1;
  Spectrum roots = find_roots(matrix, {.count = expected + 1}, guesses).spectrum();
  if (roots.unstable() > expected)
    roots = find_roots(matrix, {.count = roots.unstable() + 1}, guesses).spectrum();
  const int unstable = roots.unstable();
  if (!roots.resolved || unstable == 0 || roots.count_on_side(0) > 0 ||
      roots.count_on_side(-1) == 0)
    return {};
  Saddle saddle{x, roots, roots.values[unstable - 1], roots.values[unstable]};
  saddle.unstable.value.imag(std::abs(saddle.unstable.value.imag()));
  return saddle;
}

std::optional<Passage> Loop::passage_at(double time, const Saddle* nearby) const {
  // Empirical.
  constexpr double kLikeLength = 0.5;
  constexpr double kTimeAccuracy = 1e-8;
  const auto x = equilibrium_at(time);
  auto saddle = x ? saddle_at(*x, nearby) : std::nullopt;
  if (!x || !saddle) return {};

  const Vector times = scheme_.mesh().node_times();
  const Index count = times.size();
  const Matrix states = written_values(scheme_, u_, times).transpose();
  Vector distances(count);
  for (Index k = 0; k < count; ++k) distances[k] = distance(states.col(k), *x);
  // Between node k and the next, with the nodes counted on from an earlier period.
  const auto crossing = [&](Index k) {
    const auto time_of = [&](Index node) {
      const Index periods = node / count;
      return times[node % count] + static_cast<double>(periods);
    };
    return bracketed_zero([&](double t) { return distance(state_at(t), *x) - kSaddleBall; },
                          time_of(k), time_of(k + 1), distances[k % count] - kSaddleBall,
                          distances[(k + 1) % count] - kSaddleBall, kTimeAccuracy);
  };
  Passage passage{std::move(*saddle)};
  std::vector<double> durations;
  for (const auto [first, last] : runs_below(distances, kSaddleBall)) {
    const double exit = crossing(last + count);
    durations.push_back(scheme_.period(u_) * (exit - crossing(first + count - 1)));
    if (durations.back() <= passage.duration) continue;
    passage.exit = exit - std::floor(exit);
    passage.duration = durations.back();
    passage.closest = kSaddleBall;
    for (Index k = first; k <= last; ++k)
      passage.closest = std::min(passage.closest, distances[k % count]);
  }
  if (!(passage.duration > 0)) return {};
  passage.excursion = scheme_.period(u_) - passage.duration;
  passage.visits = static_cast<int>(std::ranges::count_if(
      durations, [&](double duration) { return duration > kLikeLength * passage.duration; }));
  return passage;
}

}  // namespace hopfline::detail
