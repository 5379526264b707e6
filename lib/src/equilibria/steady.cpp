#include "equilibria/steady.hpp"

#include <cmath>

#include "equilibria/units.hpp"

namespace hopfline::detail {
namespace {

constexpr int kMostIterations = 100;  // Convergence to a degenerate equilibrium is only linear.

/// Newton's linear system at one point, in scaled states and with rows of unit size.
class NewtonSystem {
 public:
  NewtonSystem(const Field& field, const Vector& x, const Vector& size)
      : field_(field), scale_(state_scale(x, 1e-3 * size)), row_size_(Vector::Zero(x.size())) {
    SteadyLinearization linear = linearize_steady(field, x, {});
    for (auto& entry : linear.jacobian) {
      entry.value *= scale_[entry.column];
      row_size_[entry.row] += std::abs(entry.value);
    }
    row_size_ = row_size_.cwiseMax(1e-280);
    residual_ = linear.residual.cwiseQuotient(row_size_);
    for (auto& entry : linear.jacobian) entry.value /= row_size_[entry.row];
    // This slight shift bounds the step along a kernel, and does not move the solution.
    for (Index j = 0; j < x.size(); ++j) linear.jacobian.push_back({j, j, -1e-11});
    regular_ = residual_.allFinite() && lu_.factor(x.size(), linear.jacobian);
  }

  /// The relative change of the states that would explain the residual.
  double backward_error() const { return residual_.lpNorm<Eigen::Infinity>(); }

  /// The longest halving of Newton's step after which the next one would be shorter.
  std::optional<Vector> damped_step(const Vector& x) const {
    if (!regular_) return {};
    const Vector step = lu_.solve(residual_);
    for (int halvings = 0; halvings < 24; ++halvings) {
      const double damping = std::ldexp(1.0, -halvings);
      const Vector trial = x - damping * step.cwiseProduct(scale_);
      const Vector residual =
          field_.rates().at(field_.constant_input(trial, {})).cwiseQuotient(row_size_);
      if (!residual.allFinite()) continue;
      if (residual.norm() < 0.1 * residual_.norm() ||
          lu_.solve(residual).norm() <= (1 - damping / 4) * step.norm()) {
        return trial;
      }
    }
    return {};
  }

 private:
  const Field& field_;
  Vector scale_, row_size_, residual_;
  Lu<double> lu_;
  bool regular_ = false;
};

bool is_steady(const Field& field, const Vector& x, const Vector& size) {
  return field.rates().at(field.constant_input(x, {})).isZero(0) ||
         NewtonSystem(field, x, size).backward_error() < 1e-12;
}

}  // namespace

SteadyLinearization linearize_steady(const Field& field, const Vector& x, const Vector& p) {
  const Index n = field.states();
  const Vector values = field.jacobian().at(field.constant_input(x, p));
  SteadyLinearization result{values.head(n), {}};
  for (Index k = 0; k < values.size() - n; ++k) {
    const auto [row, input] = field.entries()[k];
    const Index column =
        input < field.slot_count() ? field.slots()[input].state : n + input - field.slot_count();
    result.jacobian.push_back({row, column, values[n + k]});
  }
  return result;
}

std::optional<Vector> solve_steady(const Field& field, Vector x, const Vector& size) {
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const NewtonSystem system(field, x, size);
    const auto next = system.backward_error() > 0 ? system.damped_step(x) : std::nullopt;
    if (!next || (next->array().abs() > 1e14 * size.array()).any()) break;
    x = without_dust(*next, size, 1e-20);
    if (system.backward_error() < 1e-14) break;
  }
  if (!x.allFinite()) return {};
  if (Vector clean = without_dust(x, size, 1e-12); clean != x) {
    // A small component is real if something feeds it, and then its own rate would not vanish.
    const Vector rates = field.rates().at(field.constant_input(clean, {}));
    const Vector before = field.rates().at(field.constant_input(x, {}));
    const bool fed =
        ((clean.array() != x.array()) && (rates.array().abs() > 4 * before.array().abs())).any();
    if (!fed && is_steady(field, clean, size)) return clean;
  }
  if (is_steady(field, x, size)) return x;
  return {};
}

}  // namespace hopfline::detail
