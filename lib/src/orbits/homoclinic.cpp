#include "orbits/homoclinic.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/interval.hpp"
#include "orbits/refine.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr int kMostLengthenings = 16;
constexpr double kDepthPerLengthening = 3.5;  // The error falls to a thirtieth.
constexpr double kGreatestDepth = 40;         // Derived: beyond it, all is rounding.
constexpr double kTouchesSaddle = 1e-3;       // of the swing
constexpr double kSettledExcursion = 1e-3;    // of the time added
constexpr double kRoughestHomoclinic = 1e-5;  // of the range, or of the parameter
constexpr Interval kLongMeshTolerances{1e-11, 1e-8};
constexpr int kMostFinerMeshes = 3;

/// A population that is absent at the saddle cannot both come from it and return to it.
bool lacks_a_population(const Field& field, const Loop& loop, const Saddle& saddle) {
  constexpr double kAbsentShare = 1e-12;
  for (Index j = 0; j < field.states(); ++j) {
    if (field.is_logarithm(j) && saddle.state[j] < kAbsentShare * loop.size()[j]) return true;
  }
  return false;
}

std::optional<Passage> longest_passage(const Field& plain, const Orbit& orbit) {
  const Collocation& scheme = orbit.setting.collocation;
  const Loop loop(plain, scheme, orbit.node.u);
  const std::vector<double> rests = loop.rests();
  auto passage = rests.empty() ? std::nullopt : loop.passage_at(rests.front());
  if (passage && lacks_a_population(scheme.field(), loop, passage->saddle)) return {};
  return passage;
}

/// Takes the next orbit, and returns how far the parameter has moved.
double move_on(Homoclinic& found, LongOrbit next) {
  const Saddle& saddle = next.passage.saddle;
  found.quantity_error = std::abs(saddle.quantity() - found.longest.passage.saddle.quantity()) +
                         saddle.stable.noise + saddle.unstable.noise;
  const double move = std::abs(next.orbit.node.parameter() - found.longest.orbit.node.parameter());
  found.longest = std::move(next);
  return move;
}

/// Returns whether the orbit is homoclinic in the limit. The error is that of the last but one.
bool lengthen_to_the_limit(const Field& plain, Homoclinic& found, double tolerance,
                           const std::function<bool()>& cancelled) {
  bool settled = false;
  double last_move = kInfinity;
  for (int round = 0; round < kMostLengthenings && !cancelled(); ++round) {
    const Passage before = found.longest.passage;
    const double period = before.duration + before.excursion;
    auto next = solve_lengthened(plain, found.longest,
                                 std::min(kDepthPerLengthening / before.saddle.rate(), period));
    if (!next) break;
    const double move = move_on(found, std::move(*next));
    const Passage& now = found.longest.passage;
    found.approach.push_back(found.longest.orbit.node.parameter());
    const double added = now.duration + now.excursion - period;
    const double decay = std::exp(-now.saddle.rate() * added);
    // Around a focus the parameter oscillates, and a single move may be small by chance.
    found.error = std::max(move, decay * last_move) * std::max(1.0, decay / (1 - decay));
    settled = now.closest < kTouchesSaddle &&
              std::abs(now.excursion - before.excursion) < kSettledExcursion * added;
    if ((settled && found.error < tolerance) || now.depth() > kGreatestDepth) break;
    if (move > std::sqrt(decay) * last_move) {  // The mesh's error shows.
      double& mesh_tolerance = found.longest.orbit.setting.mesh_tolerance;
      mesh_tolerance = std::max(decay * mesh_tolerance, kLongMeshTolerances.low);
    }
    last_move = move;
  }
  return settled;
}

/// Returns the error of the last mesh but one.
double refine_long_orbit(const Field& plain, Homoclinic& found, double tolerance) {
  double error = kInfinity;
  for (int level = 0; level < kMostFinerMeshes && error > tolerance; ++level) {
    const Passage& before = found.longest.passage;
    auto finer = at_its_period(on_finer_mesh(found.longest.orbit), false);
    if (!finer) break;
    auto passage = Loop(plain, finer->setting.collocation, finer->node.u)
                       .passage_at(before.turn(), &before.saddle);
    if (!passage) break;
    const double earlier = found.quantity_error;
    error = move_on(found, {std::move(*finer), std::move(*passage)});
    found.quantity_error += earlier;
  }
  return error;
}

}  // namespace

std::optional<Homoclinic> locate_homoclinic(const Field& plain, Orbit orbit, double tolerance,
                                            const std::function<bool()>& cancelled) {
  constexpr double kRoundings = 100 * kEpsilon;  // Empirical.
  auto passage = longest_passage(plain, orbit);
  if (!passage) return {};
  const double size = std::abs(orbit.node.parameter()) + orbit.setting.parameter_sizes[0];
  orbit.setting.mesh_tolerance =
      std::clamp(tolerance / size, kLongMeshTolerances.low, kLongMeshTolerances.high);
  orbit.node.curvature.resize(0);
  Homoclinic found{.longest = {orbit, std::move(*passage)}, .approach = {orbit.node.parameter()}};
  if (!lengthen_to_the_limit(plain, found, tolerance / 3, cancelled)) return {};
  found.error += refine_long_orbit(plain, found, tolerance / 3) + kRoundings * size;
  if (!(found.error < std::max(kRoughestHomoclinic * size, tolerance))) return {};
  return found;
}

}  // namespace hopfline::detail
