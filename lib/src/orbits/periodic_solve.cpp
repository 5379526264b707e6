#include "orbits/periodic_solve.hpp"

#include <algorithm>

#include "numerics/krylov.hpp"
#include "numerics/lu.hpp"

namespace hopfline::detail {

std::optional<Vector> solve_by_sweeps(const PeriodicSystem& system, Propagator& propagator,
                                      const Vector& scalar_sizes, double accuracy) {
  // Empirical: what rounding lets GMRES, and then the sweep's periodicity, reach.
  constexpr double kTightestResidual = 1e-12;
  constexpr double kTightestMismatch = 1e-9;
  constexpr double kTighterBy = 1e-2;  // The residual, than the accuracy.
  constexpr int kMostCorrections = 3;
  const Matrix& borders = system.equation.borders;
  const Index scalars = borders.cols();
  const Index history = propagator.history_size();
  Vector solution(borders.rows() + scalars);
  Vector forcing(borders.rows());

  // For z = (history, scaled scalars): how far the sweep is from periodic, then the conditions.
  const auto mismatch = [&](const Vector& z, bool forced) {
    solution.tail(scalars) = z.tail(scalars).cwiseProduct(scalar_sizes);
    forcing =
        -solution[borders.rows()] * borders.col(0) - solution[borders.rows() + 1] * borders.col(1);
    for (Index k = 2; k < scalars; ++k) forcing -= solution[borders.rows() + k] * borders.col(k);
    if (forced) forcing += system.forcing;
    Vector result(z.size());
    result.head(history) = z.head(history) - propagator.sweep(z.head(history), forcing);
    const auto values = propagator.solution();
    Eigen::Map<Matrix>(solution.data(), values.rows(), values.cols()) = values;
    result.tail(scalars) = system.rows.transpose() * solution;
    if (forced) result.tail(scalars) -= system.corner;
    return result;
  };

  Vector z = Vector::Zero(history + scalars);
  Vector left = z;
  left.tail(scalars) = -system.corner;
  if (!system.forcing.isZero(0)) left = mismatch(z, true);  // A tangent needs no first sweep.
  for (int refinement = 0; refinement < kMostCorrections; ++refinement) {
    const auto change = gmres([&](const Vector& v) { return mismatch(v, false); }, left,
                              std::max(kTighterBy * accuracy, kTightestResidual));
    if (!change) return {};
    z -= *change;
    left = mismatch(z, true);
    const double size = std::max(solution.head(borders.rows()).lpNorm<Eigen::Infinity>(),
                                 z.lpNorm<Eigen::Infinity>());
    if (left.lpNorm<Eigen::Infinity>() <= std::max(accuracy, kTightestMismatch) * size)
      return solution;
  }
  return {};
}

std::optional<Vector> solve_directly(const PeriodicSystem& system) {
  const Variational& equation = system.equation;
  const Index points = equation.intervals * kDegree;
  const Index size = system.rows.rows();
  std::vector<Triplet<double>> entries;
  const auto add = [&](Index row, Index state, Index interval, const Nodal& weights) {
    for (int j = 0; j <= kDegree; ++j) {
      const Index node = ((interval * kDegree + j) % points + points) % points;
      entries.push_back({row, state * points + node, weights[j]});
    }
  };
  for (Index c = 0; c < points; ++c) {
    for (Index j = 0; j < equation.states; ++j) {
      add(j * points + c, j, c / kDegree, element().slope_at_gauss.row(c % kDegree));
    }
    for (Index k = 0; k < std::ssize(equation.terms); ++k) {
      const Field::Slot& slot = equation.slots[equation.terms[k].slot];
      const Index g = c % kDegree;
      const Lookup* lookup = slot.delay == 0 ? nullptr : &equation.lookups[slot.delay][c / kDegree];
      Nodal weights = element().basis(lookup == nullptr ? element().gauss[g] : lookup->offset[g]);
      if (slot.order > 0)
        weights = Nodal(element().slope_at_points.transpose().lazyProduct(weights));
      add(equation.terms[k].row * points + c, slot.state,
          lookup == nullptr ? c / kDegree : lookup->interval[g],
          -equation.coefficients(c, k) * weights);
    }
  }
  const Index equations = equation.borders.rows();
  for (Index k = 0; k < equation.borders.cols(); ++k) {
    for (Index i = 0; i < equations; ++i)
      entries.push_back({i, equations + k, equation.borders(i, k)});
    for (Index j = 0; j < size; ++j) entries.push_back({equations + k, j, system.rows(j, k)});
  }
  Lu<double> lu;
  if (!lu.factor(size, entries)) return {};
  Vector right(size);
  right << system.forcing, system.corner;
  return lu.solve(right);
}

}  // namespace hopfline::detail
