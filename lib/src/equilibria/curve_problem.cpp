#include "equilibria/curve_problem.hpp"

#include <algorithm>
#include <cmath>

#include <utility>
#include "equilibria/forms.hpp"
#include "equilibria/root_polish.hpp"
#include "equilibria/root_tracking.hpp"
#include "equilibria/steady.hpp"
#include "equilibria/units.hpp"
#include "numerics/random.hpp"

namespace hopfline::detail {

CurveProblem::CurveProblem(const Field& equations, Scales scales, const Vector& u,
                           int critical_roots)
    : field(equations), scales_(std::move(scales)), critical_roots_(critical_roots) {
  measure_at(u, 1);
}

void CurveProblem::measure_at(const Vector& u, double extra_size) {
  const Index n = field.states();
  size_.resize(n + 3);
  size_ << state_scale(u.head(n), scales_.floor), extra_size, scales_.parameters;
  weights_ = size_.cwiseAbs2().cwiseInverse();
  weights_.head(n) /= static_cast<double>(n);
}

void CurveProblem::rebase(Node& node) {
  node.u.head(field.states()) = equilibrium(node.u).x;
  measure_at(node.u, 1);
}

Equilibrium CurveProblem::equilibrium(const Vector& u) const {
  const Index n = field.states();
  return {without_dust(u.head(n), scales_.floor), u.tail(2), size_.head(n), scales_.rate};
}

Vector CurveProblem::without_extra(const Vector& v) const {
  Vector result(v.size() - 1);
  result << v.head(field.states()), v.tail(2);
  return result;
}

Vector CurveProblem::as_row(const Vector& gradient) const {
  Vector row(gradient.size() + 1);
  row << gradient.head(field.states()), 0, gradient.tail(2);
  return row;
}

std::optional<Vector> CurveProblem::linearize(const Vector& u) {
  const Index n = field.states();
  const Equilibrium at = equilibrium(u);
  SteadyLinearization linear = linearize_steady(field, at.x, at.p);
  const auto added = linear.residual.allFinite() ? conditions(u) : std::nullopt;
  if (!added || !added->values.allFinite()) return {};
  jacobian_ = std::move(linear.jacobian);
  for (auto& entry : jacobian_) entry.column += entry.column >= n ? 1 : 0;
  for (Index j = 0; j < u.size(); ++j) {
    for (Index k = 0; k < 2; ++k) jacobian_.push_back({n + k, j, added->rows(k, j)});
  }
  for (Index i = 0; i < added->forcing.size(); ++i) {
    linear.residual[i] += extra(u) * added->forcing[i];
    jacobian_.push_back({i, n, added->forcing[i]});
  }
  Vector all(n + 2);
  all << linear.residual, added->values;
  return all;
}

std::optional<Vector> CurveProblem::solve(const Vector& right, const Vector& row, double corner,
                                          double /*accuracy*/) {
  return solve_bordered(jacobian_, size_, right, row, corner);
}

Spectrum CurveProblem::spectrum(const Node& node, const Spectrum& behind, double distance) {
  const Characteristic matrix =
      characteristic_at(field, equilibrium(node.u), without_extra(node.tangent)).reduced();
  Spectrum guesses = behind;
  if (critical_roots_ > 0) guesses.values.push_back({critical_root(node.u)});
  Spectrum result = tracked_roots(matrix, guesses, distance);
  ++spectra_;
  roots_ += static_cast<double>(result.values.size());
  result.remove(critical_root(node.u), critical_roots_);
  for (Eigenvalue& e : result.values) e.noise += (10 * node.error + 1e-13) * scales_.rate;
  return result;
}

double CurveProblem::take_work(double overhead) {
  return std::exchange(roots_, 0) + overhead * std::exchange(spectra_, 0);
}

Outline CurveProblem::outline(const Vector& u) const {
  return {u.tail(2).head(1), scales_.parameters.head(1)};
}

double CurveProblem::longest_step(const Node& node) const {
  // Empirical: a step covers at most 1/25 of a range, and a tenth of any other unknown's size.
  const Vector speed = node.tangent.cwiseQuotient(size_).cwiseAbs();
  const Characteristic matrix =
      characteristic_at(field, equilibrium(node.u), without_extra(node.tangent)).reduced();
  return std::min(
      {0.04 / speed.tail(2).maxCoeff(), 0.1 / speed.maxCoeff(), longest_safe_step(matrix)});
}

HopfCurve::HopfCurve(const Field& equations, Scales scales, const Vector& u, int multiplicity)
    : CurveProblem(equations, std::move(scales), u, multiplicity) {
  measure_frequency(u);
}

void HopfCurve::measure_frequency(const Vector& u) {
  measure_at(u, std::max(extra(u), 0.3 * characteristic_at(field, equilibrium(u)).rate()));
}

void HopfCurve::rebase(Node& node) {
  CurveProblem::rebase(node);
  measure_frequency(node.u);
}

double HopfCurve::longest_step(const Node& node) const {
  const double falling = -extra(node.tangent);
  return std::min(CurveProblem::longest_step(node),
                  falling > 0 ? 0.6 * extra(node.u) / falling : kInfinity);
}

std::optional<CurveProblem::Conditions> HopfCurve::conditions(const Vector& u) const {
  const Equilibrium at = equilibrium(u);
  const auto found = polish_root(characteristic_at(field, at), critical_root(u));
  if (!found || found->root.value.imag() <= 0) return {};
  const Complex lambda = found->root.value;
  const ComplexVector gradient = Forms(field, at).gradient(lambda, found->p, found->q);
  Conditions result{{lambda.real(), lambda.imag() - extra(u)}, Matrix(2, u.size())};
  result.rows << as_row(gradient.real()).transpose(), as_row(gradient.imag()).transpose();
  result.rows(1, field.states()) = -1;
  return result;
}

FoldCurve::FoldCurve(const Field& equations, Scales scales, const Vector& u)
    : CurveProblem(equations, std::move(scales), u, 1),
      b_(Random(0).vector(equations.states()).normalized()),
      c_(Random(1).vector(equations.states()).normalized()) {
  follow_kernel(u);
}

std::optional<FoldCurve::Kernel> FoldCurve::kernel(const Equilibrium& at) const {
  const Index n = field.states();
  std::vector<Triplet<double>> entries;
  const Characteristic matrix = characteristic_at(field, at);
  for (const Coupling& c : matrix.couplings) {
    if (!matrix.is_neutral(c)) entries.push_back({c.row, c.column, -c.value / at.rate});
  }
  for (Index j = 0; j < n; ++j) entries.insert(entries.end(), {{j, n, b_[j]}, {n, j, c_[j]}});
  Lu<double> lu;
  if (!lu.factor(n + 1, entries)) return {};
  const Vector right = lu.solve(Vector::Unit(n + 1, n));
  return Kernel{right.head(n), lu.solve_transposed(Vector::Unit(n + 1, n)).head(n), right[n]};
}

void FoldCurve::follow_kernel(const Vector& u) {
  if (const auto found = kernel(equilibrium(u))) {
    b_ = found->w.normalized();
    c_ = found->v.normalized();
  }
}

void FoldCurve::rebase(Node& node) {
  CurveProblem::rebase(node);
  follow_kernel(node.u);
}

std::optional<CurveProblem::Conditions> FoldCurve::conditions(const Vector& u) const {
  const Equilibrium at = equilibrium(u);
  const auto found = kernel(at);
  if (!found) return {};
  const Vector gradient =
      Forms(field, at).gradient(0, found->w.cast<Complex>(), found->v.cast<Complex>()).real();
  Conditions result{{found->g, extra(u)}, Matrix(2, u.size())};
  result.rows << as_row(gradient / at.rate).transpose(),
      Vector::Unit(u.size(), field.states()).transpose();
  return result;
}

Eigen::Vector2d FoldCurve::tests(const Vector& u) const {
  const Equilibrium at = equilibrium(u);
  const auto found = kernel(at);
  if (!found) return {kNaN, kNaN};
  const ComplexVector v = found->v.cast<Complex>();
  const Forms forms(field, at);
  return {found->w.dot(characteristic_at(field, at).derivative_times(0, v).real()),
          found->w.dot(forms.second(forms.mode(0, v), forms.mode(0, v)).real()) / at.rate};
}

Eigen::Vector2d FoldCurve::normal(const Vector& u) const {
  const Index n = field.states();
  const Equilibrium at = equilibrium(u);
  const auto found = kernel(at);
  if (!found) return {kNaN, kNaN};
  const Vector w = found->w.cwiseQuotient(at.scale);
  Eigen::Vector2d sum = Eigen::Vector2d::Zero();
  for (const auto& [row, column, value] : linearize_steady(field, at.x, at.p).jacobian) {
    if (column >= n) sum[column - n] += w[row] * value;
  }
  return sum.cwiseProduct(size().tail(2)) / w.cwiseProduct(floor()).norm();
}

BranchPointCurve::BranchPointCurve(const Field& equations, Scales scales, const Vector& u,
                                   const Vector& heading)
    : FoldCurve(equations, std::move(scales), u) {
  turn_to(heading);
}

void BranchPointCurve::turn_to(const Vector& heading) {
  across_ = Eigen::Vector2d(-heading[1], heading[0]).normalized().cwiseProduct(size().tail(2));
}

void BranchPointCurve::rebase(Node& node) {
  FoldCurve::rebase(node);
  turn_to(node.tangent.tail(2).cwiseQuotient(size().tail(2)));
}

double BranchPointCurve::transversality(const Vector& u) const {
  const Index n = field.states();
  const Equilibrium at = equilibrium(u);
  const auto found = kernel(at);
  if (!found) return kNaN;
  double sum = 0;
  for (const auto& [row, column, value] : linearize_steady(field, at.x, at.p).jacobian) {
    if (column >= n) sum += found->w[row] / at.scale[row] * value * across_[column - n];
  }
  return sum / at.rate;
}

std::optional<CurveProblem::Conditions> BranchPointCurve::conditions(const Vector& u) const {
  auto result = FoldCurve::conditions(u);
  if (!result) return {};
  const Equilibrium at = equilibrium(u);
  result->forcing = at.rate * left_border().cwiseProduct(at.scale);
  result->values[1] = transversality(u);
  // Differences are enough here: they affect the speed of Newton's method, not its limit.
  for (Index j = 0; j < u.size(); ++j) {
    const double step = 1e-7 * size()[j];
    result->rows(1, j) =
        (transversality(u + step * Vector::Unit(u.size(), j)) - result->values[1]) / step;
  }
  return result;
}

BoundaryCurve::BoundaryCurve(const Field& equations, Scales scales, const Vector& u, Index state)
    : CurveProblem(equations, std::move(scales), u, 0), state_(state) {}

std::optional<CurveProblem::Conditions> BoundaryCurve::conditions(const Vector& u) const {
  Conditions result{{u[state_], extra(u)}, Matrix::Zero(2, u.size())};
  result.rows(0, state_) = result.rows(1, field.states()) = 1;
  return result;
}

}  // namespace hopfline::detail
