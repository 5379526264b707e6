#include "equilibria/equilibrium_problem.hpp"

#include <algorithm>
#include <cmath>

#include "equilibria/root_bounds.hpp"
#include "equilibria/root_finder.hpp"
#include "equilibria/steady.hpp"
#include "equilibria/units.hpp"

namespace hopfline::detail {
namespace {

/// Larger models have too many roots near the axis to watch them all to a fixed depth.
constexpr Index kLargestFullyWatched = 24;
constexpr int kStableRootsWatched = 6;

/// Left of this depth, the delayed terms would have to grow by a factor e^0.5 for a root to reach
/// the axis. With short delays it takes in all the roots that the model without delay has.
double watched_depth(const Characteristic& matrix) {
  double longest = 0;
  for (const Coupling& c : matrix.couplings) longest = std::max(longest, matrix.delays[c.delay]);
  return std::min(0.5 / longest, 2 * RootBounds(matrix).radius() + matrix.rate());
}

}  // namespace

EquilibriumProblem::EquilibriumProblem(const Field& field, Scales scales, const Vector& u)
    : field_(field), scales_(std::move(scales)) {
  measure_at(u);
}

void EquilibriumProblem::measure_at(const Vector& u) {
  const Index n = field_.states();
  size_.resize(n + 1);
  size_ << state_scale(u.head(n), scales_.floor), scales_.parameter;
  weights_ = size_.cwiseAbs2().cwiseInverse();
  weights_.head(n) /= static_cast<double>(n);
}

void EquilibriumProblem::rebase(Node& node) {
  node.u.head(field_.states()) = equilibrium(node.u).x;
  measure_at(node.u);
}

Equilibrium EquilibriumProblem::equilibrium(const Vector& u) const {
  const Index n = field_.states();
  return {without_dust(u.head(n), scales_.floor), u.tail(1), size_.head(n), scales_.units.rate};
}

std::optional<Vector> EquilibriumProblem::residual(const Vector& u) {
  const Equilibrium at = equilibrium(u);
  Vector rates = field_.rates().at(field_.constant_input(at.x, at.p));
  if (!rates.allFinite()) return {};
  return rates;
}

std::optional<Vector> EquilibriumProblem::linearize(const Vector& u) {
  const Equilibrium at = equilibrium(u);
  SteadyLinearization linear = linearize_steady(field_, at.x, at.p);
  if (!linear.residual.allFinite()) return {};
  jacobian_ = std::move(linear.jacobian);
  for (auto& entry : jacobian_) entry.value *= size_[entry.column];
  return std::move(linear.residual);
}

std::optional<Vector> EquilibriumProblem::solve(const Vector& right, const Vector& row,
                                                double corner, double /*accuracy*/) {
  const Index n = field_.states();
  std::vector<Triplet<double>> bordered = jacobian_;
  for (Index j = 0; j <= n; ++j) {
    if (row[j] != 0) bordered.push_back({n, j, row[j] * size_[j]});
  }
  Lu<double> lu;
  if (!lu.factor(n + 1, bordered)) return {};
  Vector all(n + 1);
  all << right, corner;
  return lu.solve(all).cwiseProduct(size_);
}

Spectrum EquilibriumProblem::spectrum(const Node& node, const Spectrum& behind, double distance) {
  const Characteristic matrix =
      characteristic_at(field_, equilibrium(node.u), node.tangent).reduced();
  std::vector<Complex> guesses;
  for (const Eigenvalue& e : behind.values) {
    const Complex move = distance * e.slope;
    const bool credible = std::abs(move) < std::abs(e.value) + behind.depth;
    if (e.value.imag() >= 0) guesses.push_back(credible ? e.value + move : e.value);
  }
  const double depth = watched_depth(matrix);
  Spectrum result;
  if (matrix.size <= kLargestFullyWatched) {
    result = find_roots(matrix, {-depth, 1}, guesses).spectrum();
  } else {
    result = find_roots(matrix, {0, behind.unstable() + kStableRootsWatched}, guesses).spectrum();
    if (result.unstable() > behind.unstable() + 2) {
      result = find_roots(matrix, {0, result.unstable() + kStableRootsWatched}, guesses).spectrum();
    }
  }
  result.depth = std::min(result.depth, depth);
  for (Eigenvalue& e : result.values) e.noise += 10 * node.error * scales_.units.rate;
  return result;
}

Outline EquilibriumProblem::outline(const Vector& u) const {
  return {u.head(field_.states()), 1e-6 * size_.head(field_.states())};
}

double EquilibriumProblem::longest_step(const Node& node) const {
  // Empirical: a step covers at most a fortieth of the range, and a tenth of any state's size.
  const Vector speed = node.tangent.cwiseQuotient(size_).cwiseAbs();
  const double geometric = std::min(0.025 / speed[field_.states()], 0.1 / speed.maxCoeff());

  // A root that is not watched must not get to the axis and back in one step. So no term of Δ may
  // change much there, either in size or in phase.
  const Characteristic matrix =
      characteristic_at(field_, equilibrium(node.u), node.tangent).reduced();
  Vector row_size = Vector::Constant(matrix.size, matrix.rate());
  Vector row_change = Vector::Zero(matrix.size);
  double delay_change = 0;
  for (const Coupling& c : matrix.couplings) {
    row_size[c.row] += std::abs(c.value);
    row_change[c.row] += std::abs(c.slope);
    delay_change = std::max(delay_change, std::abs(matrix.delay_slopes[c.delay]));
  }
  double spectral = 0.2 / row_change.cwiseQuotient(row_size).maxCoeff();
  if (delay_change > 0) {
    const RootBounds bounds(matrix);
    spectral = std::min(spectral, 1 / (delay_change * bounds.height(0)));
  }
  return std::min(geometric, spectral > 1e-5 ? spectral : 1e-5);
}

}  // namespace hopfline::detail
