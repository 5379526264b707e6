#include "equilibria/steady.hpp"

#include <cmath>

#include "equilibria/units.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants, relative to each state's size or to the terms of its equation.
constexpr int kMostIterations = 100;  // Convergence to a degenerate equilibrium is only linear.
constexpr int kMostHalvings = 24;
/// This slight shift bounds the step along a kernel, and does not move the solution.
constexpr double kKernelShift = 1e-11;
constexpr double kConverged = 1e-14;
constexpr double kAccepted = 1e-12;
constexpr double kDustOnTheWay = 1e-20;
// In multiples of the natural size: where the iteration ends, and where a state may have run away.
constexpr double kLost = 1e14;
constexpr double kFar = 1e4;
constexpr double kNoEffect = 1e-6;
constexpr double kOutwards = 2.37;  // Not whole, since 2π is a zero of sin if π is.
/// Far above rounding, and far below where the linearisation of a true equilibrium fails.
constexpr double kProbe = 1e-9;

/// Newton's linear system at one point, in scaled states and with rows of unit size.
class NewtonSystem {
 public:
  NewtonSystem(const Field& field, const Vector& x, const Vector& size)
      : field_(field),
        scale_(state_scale(x, kLeastScale * size)),
        row_size_(Vector::Zero(x.size())) {
    SteadyLinearization linear = linearize_steady(field, x, {});
    for (auto& entry : linear.jacobian) {
      entry.value *= scale_[entry.column];
      row_size_[entry.row] += std::abs(entry.value);
    }
    row_size_ = row_size_.cwiseMax(1e-280);
    residual_ = linear.residual.cwiseQuotient(row_size_);
    terms_ = linear.jacobian;
    for (auto& entry : linear.jacobian) entry.value /= row_size_[entry.row];
    for (Index j = 0; j < x.size(); ++j) linear.jacobian.push_back({j, j, -kKernelShift});
    regular_ = residual_.allFinite() && lu_.factor(x.size(), linear.jacobian);
  }

  /// The relative change of the states that would explain the residual.
  double backward_error() const {
    // The norm would pass over a NaN.
    return residual_.allFinite() ? residual_.lpNorm<Eigen::Infinity>() : kInfinity;
  }

  /// For each state, its largest term in any rate, as a share of that rate's terms in `usual`.
  Vector effects(const NewtonSystem& usual) const {
    Vector result = Vector::Zero(scale_.size());
    for (const auto& [row, column, value] : terms_)
      result[column] = std::max(result[column], std::abs(value) / usual.row_size_[row]);
    return result;
  }
  Vector full_step() const {
    return regular_ ? Vector(-lu_.solve(residual_).cwiseProduct(scale_))
                    : Vector::Constant(scale_.size(), kNaN);
  }

  /// The longest halving of Newton's step after which the next one would be shorter.
  std::optional<Vector> damped_step(const Vector& x) const {
    if (!regular_) return {};
    const Vector step = lu_.solve(residual_);
    for (int halvings = 0; halvings < kMostHalvings; ++halvings) {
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
  std::vector<Triplet<double>> terms_;
  Lu<double> lu_;
  bool regular_ = false;
};

bool balances(const Field& field, const Vector& x, const Vector& size) {
  return field.rates().at(field.constant_input(x, {})).isZero(0) ||
         NewtonSystem(field, x, size).backward_error() < kAccepted;
}

/// Whether a rate only tends to zero as a state grows, as 1 - tanh x does: the state has next to no
/// effect, and the rates balance further out as well, but not further in. With a switch, such as
/// max(0, 1 - x), they may truly vanish.
bool has_levelled_off(const Field& field, const Vector& x, const Vector& size) {
  // Measured against the terms at the natural size, since at x a whole equation may have faded.
  const Vector inside = x.cwiseMin(size).cwiseMax(-size);
  const Vector effects = NewtonSystem(field, x, size).effects(NewtonSystem(field, inside, size));
  for (Index j = 0; j < x.size() && field.switches().empty(); ++j) {
    const auto balances_at = [&](double value) {
      Vector moved = x;
      moved[j] = value;
      return balances(field, moved, size);
    };
    if (x[j] != 0 && effects[j] < kNoEffect && balances_at(kOutwards * x[j]) &&
        !balances_at(std::copysign(std::min(size[j], std::abs(x[j])) / kOutwards, x[j])))
      return true;
  }
  return false;
}

/// The residual must vanish against the terms that cancel in it. A state that has run away inflates
/// those, as φ does in sin(φ(t - τ) - φ), so the equations must also pin it down: Newton's method
/// must undo a small push.
bool is_steady(const Field& field, const Vector& x, const Vector& size) {
  if (!balances(field, x, size) || has_levelled_off(field, x, size)) return false;
  if (!(field.least_varying_lag(x) >= 0)) return false;  // It would read the future.
  const Vector push = (x.array().abs() > kFar * size.array()).select(kProbe * x, 0);
  if (push.isZero(0)) return true;
  const Vector left = push + NewtonSystem(field, x + push, size).full_step();
  return (push.array() == 0 || left.array().abs() < push.array().abs() / 2).all();
}

}  // namespace

SteadyLinearization linearize_steady(const Field& field, const Vector& x, const Vector& p) {
  const Index n = field.states();
  const Vector values = field.jacobian().at(field.constant_input(x, p));
  SteadyLinearization result{values.head(n), {}};
  for (Index k = 0; k < values.size() - n; ++k) {
    const auto [row, input] = field.entries()[k];
    if (field.has_column(input))
      result.jacobian.push_back({row, field.column_of(input), values[n + k]});
  }
  return result;
}

SteadySystem::SteadySystem(const Field& field, const Vector& x, const Vector& p,
                           const Vector& scale)
    : scale_(scale), by_parameters_(Matrix::Zero(x.size(), p.size())) {
  SteadyLinearization linear = linearize_steady(field, x, p);
  residual_ = std::move(linear.residual);
  std::vector<Triplet<double>> by_states;
  for (const auto& [row, column, value] : linear.jacobian) {
    if (column < x.size()) {
      by_states.push_back({row, column, value * scale[column]});
    } else {
      by_parameters_(row, column - x.size()) += value;
    }
  }
  finite_ = lu_.factor(x.size(), by_states);
}

Vector SteadySystem::against(const Vector& right) const {
  return finite_ ? Vector(-lu_.solve(right).cwiseProduct(scale_))
                 : Vector::Constant(right.size(), kNaN);
}

std::optional<Vector> solve_bordered(std::vector<Triplet<double>> jacobian, const Vector& size,
                                     const Vector& right, const Vector& row, double corner) {
  for (Index j = 0; j < size.size(); ++j) {
    if (row[j] != 0) jacobian.push_back({right.size(), j, row[j]});
  }
  for (auto& entry : jacobian) entry.value *= size[entry.column];
  Lu<double> lu;
  if (!lu.factor(size.size(), jacobian)) return {};
  Vector all(size.size());
  all << right, corner;
  return lu.solve(all).cwiseProduct(size);
}

std::optional<Vector> solve_steady(const Field& field, Vector x, const Vector& size) {
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const NewtonSystem system(field, x, size);
    const auto next = system.backward_error() > 0 ? system.damped_step(x) : std::nullopt;
    if (!next || (next->array().abs() > kLost * size.array()).any()) break;
    x = without_dust(*next, size, kDustOnTheWay);
    if (system.backward_error() < kConverged) break;
  }
  if (!x.allFinite()) return {};
  if (Vector clean = without_dust(x, size, kAccepted); clean != x) {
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
