#include "orbits/criticality.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/krylov.hpp"
#include "orbits/criticality_series.hpp"
#include "orbits/floquet.hpp"

// With L the variational equation and Lv = 0 for the mode v of the multiplier μ, the terms of
// u + r Re(v) + r²(w₀ + Re w₂) + r³ Re(y) solve
//
//     L w₀ + T₂·∂F/∂T = N₀,   w₀(s + 1) = w₀(s)
//     L w₂ = N₂,              w₂(s + 1) = μ²w₂(s)
//     L y  = N₁,              y(s + 1) = μ(y(s) + γ v(s)),
//
// where N_k is the harmonic k, in the phase of v, of what the lower terms leave. So the amplitude
// gains the factor 1 + γr² in a period. At a doubling v is real, and w₂ is a part of w₀.

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr double kModeFloor = 0.9;  // No smaller multiplier is needed.
constexpr double kTwistedResidual = 1e-10;
constexpr double kFormNoise = 1e-9;  // Of the largest term of its order.

/// Solves the variational equation for functions that gain a multiplier over a period.
class TwistedSolver {
 public:
  /// One more unknown β, which adds β·`column` to the mismatch of the history. In return the
  /// history is held orthogonal to `kernel`.
  struct Border {
    ComplexVector column, kernel;
  };
  struct Solution {
    ComplexVector history;
    Complex border;
  };

  explicit TwistedSolver(Propagator& propagator) : propagator_(propagator) {}

  /// The function over a period, from its history.
  Eigen::MatrixXcd values(const ComplexVector& history, const ComplexVector& forcing = {}) {
    Eigen::MatrixXcd result;
    sweep(history, forcing, &result);
    return result;
  }

  /// Where the forcing takes a history of zero, over the multiplier.
  ComplexVector response(const ComplexVector& forcing, Complex multiplier) {
    return sweep(ComplexVector::Zero(propagator_.history_size()), forcing) / multiplier;
  }

  /// (I - M/multiplier) h + β·column = response(forcing), where M is the monodromy operator.
  std::optional<Solution> solve(Complex multiplier, const ComplexVector& forcing,
                                const std::optional<Border>& border) {
    const Index history = propagator_.history_size();
    const Index size = history + (border ? 1 : 0);
    const double column_length = border ? border->column.norm() : 1;
    const double kernel_length = border ? border->kernel.norm() : 1;
    // GMRES sees the real parts, and then the imaginary ones unless the problem is real.
    const bool real = multiplier.imag() == 0;
    const auto packed = [&](const ComplexVector& z) {
      Vector x(real ? size : 2 * size);
      x.head(size) = z.real();
      if (!real) x.tail(size) = z.imag();
      return x;
    };
    const auto unpacked = [&](const Vector& x) {
      ComplexVector z = x.head(size).cast<Complex>();
      if (!real) z.imag() = x.tail(size);
      return z;
    };
    const auto apply = [&](const Vector& x) {
      ComplexVector z = unpacked(x);
      const ComplexVector h = z.head(history);
      z.head(history) -= (1.0 / multiplier) * sweep(h, {});
      if (border) {
        z.head(history) += z[history] / column_length * border->column;
        z[history] = border->kernel.dot(h) / kernel_length;
      }
      return packed(z);
    };
    ComplexVector right = ComplexVector::Zero(size);
    right.head(history) = response(forcing, multiplier);
    const std::optional<Vector> x = gmres(apply, packed(right), kTwistedResidual);
    if (!x) return {};
    const ComplexVector z = unpacked(*x);
    return Solution{z.head(history), border ? z[history] / column_length : 0};
  }

 private:
  ComplexVector sweep(const ComplexVector& history, const ComplexVector& forcing,
                      Eigen::MatrixXcd* solution = nullptr) {
    ComplexVector next = propagator_.sweep(history.real(), forcing.real()).cast<Complex>();
    if (solution != nullptr) *solution = propagator_.solution_with_end().cast<Complex>();
    if (history.imag().isZero(0) && forcing.imag().isZero(0)) return next;
    next.imag() = propagator_.sweep(history.imag(), forcing.imag());
    if (solution != nullptr) solution->imag() = propagator_.solution_with_end();
    return next;
  }

  Propagator& propagator_;
};

/// The forcing of one degree at enough phases of the mode to tell its harmonics apart: 0 from ±2,
/// or 1 from -1 and ±3. A real mode has only one phase.
class Harmonics {
 public:
  Harmonics(const OrbitSeries& series, int degree, bool real) {
    const int count = real ? 1 : 3;
    for (int k = 0; k < count; ++k) {
      phases_.push_back(kPi * k / count);
      forcings_.push_back(series.forcing(degree, phases_.back()));
    }
  }

  /// N in Re(N exp(i·harmonic·φ)).
  ComplexVector operator[](int harmonic) const {
    const auto count = static_cast<double>(phases_.size());
    const double weight = (harmonic == 0 || count == 1 ? 1 : 2) / count;
    ComplexVector sum = ComplexVector::Zero(forcings_[0].size());
    for (std::size_t k = 0; k < phases_.size(); ++k)
      sum += std::polar(weight, -harmonic * phases_[k]) * forcings_[k];
    return sum;
  }

 private:
  std::vector<double> phases_;
  std::vector<Vector> forcings_;
};

double largest_entry(const Eigen::MatrixXcd& values) {
  return std::sqrt(values.cwiseAbs2().maxCoeff());
}

/// The multiplier nearest to a target, and its history, which is real if the target is.
std::pair<Complex, ComplexVector> eigenpair_near(const OuterSpectrum& outer, Complex target) {
  Index nearest = 0;
  (outer.values.array() - target).abs().minCoeff(&nearest);
  if (target.imag() != 0) return {outer.values[nearest], outer.vectors.col(nearest)};
  return {outer.values[nearest].real(), outer.vectors.col(nearest).real().cast<Complex>()};
}

}  // namespace

std::optional<PeriodicNormalForm> periodic_normal_form(const Collocation& scheme, const Vector& u,
                                                       Complex critical) {
  Variational equation;
  if (scheme.evaluate(u, &equation).size() == 0) return {};
  Propagator propagator;
  propagator.prepare(equation);
  const auto outer = eigenvalues_above(
      [&](const Vector& history) { return propagator.sweep(history); }, propagator.history_size(),
      std::max(kModeFloor, least_watched(propagator, scheme.memory(u))));
  if (!outer || outer->values.size() == 0) return {};
  const bool real = critical.imag() == 0;
  auto [mu, history] = eigenpair_near(*outer, critical);

  TwistedSolver solver(propagator);
  OrbitSeries::Term mode{1, 1, mu, solver.values(history)};
  const double height = largest_entry(mode.values);
  history /= height;
  mode.values /= height;
  OrbitSeries series(scheme, u, equation);
  series.add(mode);

  // Without forcing, a shift in time is in the kernel of L, and the period changes instead.
  const Harmonics second(series, 2, real);
  const ComplexVector by_period = equation.borders.col(0).cast<Complex>();
  std::optional<TwistedSolver::Border> shift;
  if (!scheme.field().forced())
    shift = {solver.response(by_period, 1), eigenpair_near(*outer, 1).second};
  const auto mean = solver.solve(1, second[0], shift);
  if (!mean) return {};
  const double period_change = mean->border.real();
  series.set_period_change(period_change);
  std::vector<OrbitSeries::Term> terms{
      {2, 0, 1, solver.values(mean->history, second[0] - period_change * by_period)}};
  if (!real) {
    const auto twice = solver.solve(mu * mu, second[2], {});
    if (!twice) return {};
    terms.push_back({2, 2, mu * mu, solver.values(twice->history, second[2])});
  }
  double second_size = 0;
  for (const OrbitSeries::Term& term : terms) {
    series.add(term);
    second_size = std::max(second_size, largest_entry(term.values));
  }

  const ComplexVector resonant = Harmonics(series, 3, real)[1];
  const auto third = solver.solve(mu, resonant, {{history, history}});
  if (!third) return {};
  const double third_size = std::abs(third->border) + square(second_size) +
                            largest_entry(solver.values(third->history, resonant));

  // The mean of Re(v exp(iφ))² over φ is half of |v|².
  const double unit = scheme.period(u) * series.mean_square(mode) / (real ? 1 : 2);
  const double noise = (kFormNoise + std::abs(std::abs(mu) - 1)) / unit;
  const PeriodicNormalForm form{third->border.real() / unit, period_change / unit,
                                noise * third_size,
                                noise * (std::abs(period_change) + scheme.period(u) * second_size)};
  if (!std::isfinite(form.c + form.a + form.c_noise + form.a_noise)) return {};
  return form;
}

}  // namespace hopfline::detail
