#include "equilibria/equilibrium_problem.hpp"

#include <algorithm>
#include <cmath>

#include <cassert>
#include "continuation/corrector.hpp"
#include "equilibria/root_tracking.hpp"
#include "equilibria/steady.hpp"
#include "equilibria/units.hpp"
#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr double kLongestRangeShare = 0.025;  // that a step covers
constexpr double kLongestStateShare = 0.1;    // of any state's size
constexpr double kShortestAxis = 1e-6;        // likewise
/// A root moves by up to this many natural rates for a unit error of the equilibrium.
constexpr double kRootSensitivity = 10;

}  // namespace

EquilibriumProblem::EquilibriumProblem(const Field& field, Scales scales, const Vector& u)
    : field_(field), scales_(std::move(scales)) {
  measure_at(u);
}

void EquilibriumProblem::measure_at(const Vector& u) {
  const Index n = field_.states();
  assert(u.size() == n + 1 && scales_.parameter > 0);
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

std::optional<Node> EquilibriumProblem::node_at(const Vector& u) {
  auto node = node_near(*this, u, parameter_scale() * Vector::Unit(u.size(), u.size() - 1));
  if (node) node->u.tail(1) = u.tail(1);
  return node;
}

std::optional<Node> EquilibriumProblem::node_through(const Vector& u) {
  Node node{u};
  if (!find_tangent(*this, node, Random(0).vector(u.size()).cwiseProduct(size_))) return {};
  return node.parameter_slope() < 0 ? node.reversed() : node;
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

  return std::move(linear.residual);
}

std::optional<Vector> EquilibriumProblem::solve(const Vector& right, const Vector& row,
                                                double corner, double /*accuracy*/) {
  return solve_bordered(jacobian_, size_, right, row, corner);
}

Spectrum EquilibriumProblem::spectrum(const Node& node, const Spectrum& behind, double distance) {
  const Characteristic matrix =
      characteristic_at(field_, equilibrium(node.u), node.tangent).reduced();
  Spectrum result = tracked_roots(matrix, behind, distance);
  for (Eigenvalue& e : result.values) e.noise += kRootSensitivity * node.error * scales_.units.rate;
  return result;
}

Outline EquilibriumProblem::outline(const Vector& u) const {
  return {u.head(field_.states()), kShortestAxis * size_.head(field_.states())};
}

double EquilibriumProblem::longest_step(const Node& node) const {
  const Vector speed = node.tangent.cwiseQuotient(size_).cwiseAbs();
  const double geometric =
      std::min(kLongestRangeShare / speed[field_.states()], kLongestStateShare / speed.maxCoeff());
  return std::min(
      geometric,
      longest_safe_step(characteristic_at(field_, equilibrium(node.u), node.tangent).reduced()));
}

}  // namespace hopfline::detail
