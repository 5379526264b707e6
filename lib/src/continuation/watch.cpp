#include "continuation/watch.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr double kBendSafety = 2;
/// The share of the watched depth that an eigenvalue may cover in the step in which it appears.
constexpr double kDeepestEntry = 0.6;
/// How far a multiplier may travel in a step.
constexpr double kLongestMove = 0.6;
/// Below this share of its distance from the boundary, an eigenvalue's rebound is mere curvature.
constexpr double kLeastRebound = 0.25;
constexpr double kNoisesPerBend = 8;
/// A step error that about halves the step.
constexpr double kTooLong = 4;

bool known(Complex slope) { return std::isfinite(slope.real()) && std::isfinite(slope.imag()); }

/// How far a multiplier has moved. Outside the circle that is measured on its logarithm, and far
/// outside relative to that.
double travel(Complex from, Complex to) {
  const double least = std::min(std::abs(from), std::abs(to));
  if (least < 1) return std::abs(to - from);
  const Complex change = std::log(to / from);
  return std::hypot(change.real() / std::max(1.0, 0.7 * std::log(least)), change.imag());
}

/// For each eigenvalue of `to`, its predecessor or null. The closest predictions pair first.
std::vector<const Eigenvalue*> predecessors(const Spectrum& from, const Spectrum& to, double step) {
  std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
  for (std::size_t i = 0; i < from.values.size(); ++i) {
    const Eigenvalue& old = from.values[i];
    const Complex predicted = known(old.slope) ? old.value + step * old.slope : old.value;
    for (std::size_t j = 0; j < to.values.size(); ++j) {
      const Complex value = to.values[j].value;
      if (old.value.imag() * value.imag() >= 0)
        pairs.emplace_back(std::norm(value - predicted), i, j);
    }
  }
  std::sort(pairs.begin(), pairs.end());
  std::vector<const Eigenvalue*> result(to.values.size(), nullptr);
  std::vector<bool> taken(from.values.size(), false);
  for (const auto& [distance, i, j] : pairs) {
    if (taken[i] || result[j] != nullptr) continue;
    taken[i] = true;
    result[j] = &from.values[i];
  }
  return result;
}

class Watch {
 public:
  Watch(const Spectrum& from, Spectrum& to, double step)
      : from_(from), to_(to), step_(step), depth_(std::min(from.depth, to.depth)) {}

  StepReport run(bool turned) {
    const auto before = predecessors(from_, to_, step_);
    for (const Eigenvalue& old : from_.values) {
      if (std::find(before.begin(), before.end(), &old) == before.end())
        note_error(entry(old.value));
    }
    for (std::size_t j = 0; j < before.size(); ++j) settle_side(before[j], to_.values[j]);
    const Eigenvalue* vertex =
        turned && !crosses_at_neutral() ? to_.nearest(to_.neutral()) : nullptr;
    for (std::size_t j = 0; j < before.size(); ++j) {
      Eigenvalue& now = to_.values[j];
      if (before[j] == nullptr) {
        note_error(entry(now.value));
        continue;
      }
      if (&now != vertex || !now.is_real()) note_error(motion(*before[j], now));
      if (to_.boundary != Spectrum::Boundary::UnitCircle) continue;
      if (to_.margin(now.value) > -depth_ / 2 || from_.margin(before[j]->value) > -depth_ / 2) {
        note_error(square(travel(before[j]->value, now.value) / kLongestMove));
      }
      if (&now != vertex) {
        now.slope = (now.value - before[j]->value) / step_;
        now.drift = (to_.margin(now.value) - to_.margin(before[j]->value)) / step_;
      }
    }
    return report_;
  }

 private:
  void note_error(double amount) { report_.step_error = std::max(report_.step_error, amount); }

  bool crosses_at_neutral() const {
    return std::any_of(report_.crossings.begin(), report_.crossings.end(), [&](const Crossing& c) {
      return c.to.imag() == 0 && (to_.neutral() == 0 || c.to.real() > 0);
    });
  }

  void settle_side(const Eigenvalue* old, Eigenvalue& now) {
    const int side = to_.side_of(now);
    now.side = side == 0 && old != nullptr ? old->side : side;
    if (old == nullptr || side == 0) return;
    if (side == old->side) {
      report_.grazed = report_.grazed || from_.side_of(*old) == 0;
      return;
    }
    // A crossing is located by following one eigenvalue, so it must not meet another on the way.
    const bool same_kind = old->is_real() == now.is_real() &&
                           (to_.neutral() == 0 || (old->value * std::conj(now.value)).real() > 0);
    if (!same_kind && old->side != 0) note_error(kTooLong);
    if (now.value.imag() < 0) return;
    for (Crossing& twin : report_.crossings) {
      if (std::abs(twin.to - now.value) + std::abs(twin.from - old->value) <= 4 * now.noise) {
        ++twin.multiplicity;
        return;
      }
    }
    report_.crossings.push_back({old->value, now.value, 1, old->side == 0});
  }

  /// For an eigenvalue that is watched at one end only.
  double entry(Complex value) const {
    return square(std::max(0.0, 1 + to_.margin(value) / depth_) / kDeepestEntry);
  }

  double motion(const Eigenvalue& old, const Eigenvalue& now) const {
    const double m0 = from_.margin(old.value);
    const double m1 = to_.margin(now.value);
    double bend = std::isfinite(old.drift) ? std::abs(m1 - m0 - step_ * old.drift)
                                           : std::abs(m1 - m0) / (2 * kBendSafety);
    if (std::isfinite(now.drift)) bend = std::max(bend, std::abs(m1 - m0 - step_ * now.drift));
    const double noise = kNoisesPerBend * (old.noise + now.noise);
    double result = bend_error(m0, m1, bend, noise);
    // Branches that cross exchange stability, so on a step from one to the other an eigenvalue that
    // was heading through the neutral point seems to rebound from it.
    const double rebound = -std::copysign(step_, m0) * old.drift /
                           (std::abs(m0) + kLeastRebound * std::abs(m1) + noise);
    if (rebound > 1 && m0 * m1 > 0 && now.is_real() && &now == to_.nearest(to_.neutral()))
      result = std::max(result, square(rebound));
    if (std::min(m0, m1) > -depth_) return result;
    return std::min(result, entry(m0 > m1 ? old.value : now.value));
  }

  const Spectrum& from_;
  Spectrum& to_;
  double step_;
  double depth_;
  StepReport report_;
};

}  // namespace

double bend_error(double first, double last, double bend, double noise) {
  const double room = first * last > 0
                          ? square(std::sqrt(std::abs(first)) + std::sqrt(std::abs(last)))
                          : std::abs(last - first);
  return kBendSafety * bend / (room + noise);
}

StepReport watch_step(const Spectrum& from, Spectrum& to, double step, bool turned) {
  if (from.resolved && to.resolved) return Watch(from, to, step).run(turned);
  to.note_sides();
  return {};
}

}  // namespace hopfline::detail
