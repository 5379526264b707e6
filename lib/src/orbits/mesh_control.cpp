#include "orbits/mesh_control.hpp"

#include <algorithm>
#include <cmath>

#include <vector>
#include "equilibria/root_bounds.hpp"

namespace hopfline::detail {

Vector interval_errors(const Collocation& collocation, const Vector& u, const Vector& size) {
  constexpr double kLegendreIntegral = 0.025;  // The largest |∫₀ˣ P₈| on the unit interval.
  // Empirical floors on what an error is measured against.
  constexpr double kLeastAmplitude = 1e-3;  // of the states' sizes
  constexpr double kLeastSwing = 0.05;      // of the orbit's amplitude
  constexpr double kDipAllowance = 30;      // times a state's own size in a dip
  constexpr double kDeepestDip = 1e-6;      // of its swing
  constexpr double kBesideAJump = 1e-13;    // Derived: many roundings of a time.
  const Mesh& mesh = collocation.mesh();
  const Index count = mesh.intervals();
  Vector breaks(count + 1);
  for (Index i = 0; i <= count; ++i) breaks[i] = mesh.start(i);
  // Forcing may jump at a break, so each interval reads the rates just inside its own ends.
  const double inset = collocation.field().forced() ? kBesideAJump : 0;
  const Matrix rates = collocation.rates_at(u, breaks.array() + inset);
  const Matrix rates_before = inset > 0 ? collocation.rates_at(u, breaks.array() - inset) : rates;
  const Profile orbit = collocation.profile(u);
  const Vector lowest = orbit.values().colwise().minCoeff();
  const Vector highest = orbit.values().colwise().maxCoeff();
  const double amplitude =
      std::max(kLeastAmplitude, (highest - lowest).cwiseQuotient(size).maxCoeff());

  Vector errors = Vector::Zero(count);
  for (Index j = 0; j < orbit.states(); ++j) {
    const double swing = std::min(
        amplitude * size[j], std::max(highest[j] - lowest[j], kLeastSwing * amplitude * size[j]));
    const bool one_sign = lowest[j] * highest[j] > 0;
    const Matrix slopes = orbit.slopes(j);
    for (Index i = 0; i < count; ++i) {
      const double defect = std::max(std::abs(slopes(0, i) - rates(i, j)),
                                     std::abs(slopes(kDegree, i) - rates_before(i + 1, j)));
      const double level =
          one_sign ? kDipAllowance * orbit.piece(i, j).cwiseAbs().maxCoeff() + kDeepestDip * swing
                   : swing;
      errors[i] =
          std::max(errors[i], kLegendreIntegral * mesh.width(i) * defect / std::min(swing, level));
    }
  }
  return errors;
}

double intervals_for_perturbations(const Variational& equation) {
  // In units of the period. Every delay counts as one period: only the bounds are of interest.
  Characteristic average{.size = equation.states,
                         .delays = {Delay::constant(0), Delay::constant(1)}};
  for (Index k = 0; k < std::ssize(equation.terms); ++k) {
    const Field::Slot& read = equation.slots[equation.terms[k].slot];
    if (read.order > 0) continue;
    const auto coefficient = equation.coefficients.col(k);
    const double mean = read.delay == 0 && read.state == equation.terms[k].row
                            ? coefficient.sum()
                            : std::copysign(coefficient.cwiseAbs().sum(), coefficient.sum());
    average.couplings.push_back(
        {equation.terms[k].row, read.state, std::min(read.delay, 1), mean / kDegree});
  }
  const Characteristic reduced = average.reduced();
  const RootBounds bounds(reduced);
  // Modes that decay by less than exp(-0.3) matter. An interval may span five radians of an
  // oscillation. Gauss rules damp a stiff mode of rate a by only exp(-2m(m + 1)/(ah)) an interval,
  // and over the period that must still be a large factor.
  return std::max(bounds.height(-0.3) / 5, std::sqrt(bounds.radius() / 20));
}

std::optional<Mesh> better_mesh(const Mesh& mesh, const Vector& errors, double tolerance,
                                double fewest, double most) {
  constexpr double kAim = 0.15;     // of the tolerance, so that the mesh lasts a few steps
  constexpr double kDensest = 1e7;  // Rounding errors must not shrink an interval to nothing.
  const Index count = mesh.intervals();
  Vector widths(count);
  for (Index i = 0; i < count; ++i) widths[i] = mesh.width(i);
  // The error is of order kDegree + 1 in the width. It also passes through zeros, which the
  // neighbours fill in.
  const Vector density =
      (errors / (kAim * tolerance)).array().pow(1.0 / (kDegree + 1)).max(0.6).min(4) /
      widths.array();
  // Beyond a pin is another piece of the solution, whose one interval may be next to nothing.
  const std::vector<double> pins = mesh.pins();
  const auto is_pin = [&](Index i) {
    return !pins.empty() && (i % count == 0 || std::ranges::binary_search(pins, mesh.start(i)));
  };
  Vector demand(count);
  for (Index i = 0; i < count; ++i) {
    const double around = std::sqrt(density[is_pin(i) ? i : mesh.wrap(i - 1)] *
                                    density[is_pin(i + 1) ? i : mesh.wrap(i + 1)]);
    demand[i] = widths[i] * std::min(kDensest, std::max({density[i], 0.9 * around, fewest}));
  }
  const auto now = static_cast<double>(count);
  const bool too_coarse = errors.maxCoeff() > tolerance || widths.maxCoeff() * fewest > 1.3;
  // The count is rounded up between each two pins.
  const double needed = demand.sum() + static_cast<double>(pins.size());
  if (!demand.allFinite() || (!too_coarse && needed > 0.8 * now - 1)) return {};
  return mesh.redistributed(demand * std::min(1.0, most / demand.sum()));
}

}  // namespace hopfline::detail
