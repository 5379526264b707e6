#include "orbits/orbit_curve.hpp"

#include <algorithm>
#include <cmath>

namespace hopfline::detail {

/// The step of the one-sided differences: about the square root of a multiplier's rounding error.
/// They are then good to about that, and no solve need be better.
constexpr double kMultiplierStep = 2e-7;

OrbitCurve::OrbitCurve(OrbitSetting setting, const Node& start, Complex critical)
    : orbits_(std::move(setting), start), critical_(critical), found_(critical) {
  orbits_.across = across_ = start.tangent / norm(start.tangent);
}

double OrbitCurve::test(const Spectrum& multipliers) const {
  const Eigenvalue* nearest = multipliers.nearest(critical_);
  if (nearest == nullptr) return kNaN;
  if (critical_.imag() != 0) return nearest->is_real() ? kNaN : std::abs(nearest->value) - 1;
  if (!paired_) return nearest->value.real() - critical_.real();
  Spectrum others = multipliers;
  others.remove(critical_, 1);
  const Eigenvalue* second = others.nearest(critical_);
  return second == nullptr ? kNaN
                           : ((nearest->value - critical_) * (second->value - critical_)).real();
}

std::optional<Vector> OrbitCurve::linearize(const Vector& u) {
  const auto residual = orbits_.linearize(u);
  if (!residual) return {};
  u_ = u;
  work_ += static_cast<double>(orbits_.collocation().mesh().intervals());
  multipliers_ = orbits_.spectrum({u}, {}, 0);
  Vector all(residual->size() + 1);
  all << *residual, test(multipliers_);
  if (!all.allFinite()) return {};
  found_ = multipliers_.nearest(critical_)->value;
  return all;
}

double OrbitCurve::slope_along(const Vector& direction) {
  const double length = norm(direction);
  if (length == 0) return 0;
  const Vector moved = u_ + kMultiplierStep / length * direction;
  const auto there = orbits_.probe(moved, probe_equation_, probe_);
  return there ? (test(*there) - test(multipliers_)) * length / kMultiplierStep : kNaN;
}

std::optional<Vector> OrbitCurve::solve(const Vector& right, const Vector& row, double corner,
                                        double accuracy) {
  accuracy = std::max(accuracy, kMultiplierStep / 2);
  const Vector head = right.head(right.size() - 1);
  const auto along = orbits_.solve(head, row, corner, accuracy);
  const auto across = orbits_.solve_across(Vector::Zero(head.size()), row, 0, 1, accuracy);
  if (!along || !across) return {};
  across_ = *across;
  const Vector solution =
      *along + (right[head.size()] - slope_along(*along)) / slope_along(*across) * *across;
  if (!solution.allFinite()) return {};
  return solution;
}

Spectrum OrbitCurve::spectrum(const Node& /*node*/, const Spectrum& /*behind*/,
                              double /*distance*/) {
  Spectrum others = multipliers_;
  others.remove(critical_.imag() != 0 ? found_ : critical_, 1);
  others.resolved = false;
  return others;
}

Outline OrbitCurve::outline(const Vector& u) const {
  return {u.tail(2).head(1), orbits_.setting().parameter_sizes.head(1)};
}

void OrbitCurve::rebase(Node& node) {
  if (critical_.imag() != 0) {
    if (node.curvature.size() != 0)
      angle_slope_ = (std::arg(found_) - std::arg(critical_)) / orbits_.distance_from_base(node.u);
    critical_ = found_;
  } else {
    const Eigenvalue* second = node.spectrum.nearest(critical_);
    paired_ = second != nullptr && std::abs(second->value - critical_) < 0.5;
  }
  across_ -= dot(across_, node.tangent) / dot(node.tangent, node.tangent) * node.tangent;
  orbits_.across = across_ / norm(across_);
  if (orbits_.move_pins(node)) settle_after_move(*this, node);
  orbits_.adapt(node);
  across_ = orbits_.across;
}

double OrbitCurve::longest_step(const Node& node) const {
  // A complex multiplier must stay recognisable, and stop short of the real axis. Its angle goes
  // there like a square root.
  const double rest = angle_slope_ > 0 ? kPi - std::arg(critical_) : std::arg(critical_);
  return std::min(orbits_.longest_step(node), std::min(0.2, 0.25 * rest) / std::abs(angle_slope_));
}

}  // namespace hopfline::detail
