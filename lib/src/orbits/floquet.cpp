#include "orbits/floquet.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numerics/krylov.hpp"

namespace hopfline::detail {
namespace {

/// Multipliers are watched down to this modulus, over a period or over a delay if that is longer.
constexpr double kLeastWatched = 0.25;
/// With the trivial multiplier further off than this, the others are not trusted either.
constexpr double kLargestDefect = 1e-3;
/// The least uncertainty of a multiplier. All three are empirical.
constexpr double kLeastNoise = 1e-9;

std::optional<OuterSpectrum> monodromy_spectrum(Propagator& propagator, double floor) {
  return eigenvalues_above([&](const Vector& history) { return propagator.sweep(history); },
                           propagator.history_size(), floor);
}

/// Takes the trivial multiplier out, and returns its error.
///
/// Near a fold a second one forms a Jordan block with it, and an error ε splits them by √ε. Their
/// sum is still accurate to ε, so the second is taken as the sum less 1.
double remove_trivial(std::vector<Complex>& values) {
  std::stable_sort(values.begin(), values.end(),
                   [](Complex a, Complex b) { return std::abs(a - 1.0) < std::abs(b - 1.0); });
  const Complex offset = values.front() - 1.0;
  values.erase(values.begin());
  if (values.empty()) return std::abs(offset);
  Complex& second = values.front();
  const double gap = std::abs(second - 1.0);
  const bool partners = offset.imag() != 0 || (second.imag() == 0 && gap < 0.5);
  if (!partners) return std::abs(offset);
  second = second.real() + offset.real();
  return std::abs(offset) * std::min(1.0, 2 * gap);
}

}  // namespace

Multipliers floquet_multipliers(Propagator& propagator, double periods_of_memory) {
  // Those of a neutral equation gather on a circle, and only the ones outside it can be listed.
  const double floor = std::max(std::pow(kLeastWatched, 1 / std::max(1.0, periods_of_memory)),
                                std::sqrt(propagator.essential_radius()));
  Multipliers result{
      {.boundary = Spectrum::Boundary::UnitCircle, .depth = 1 - floor, .resolved = false}};
  const auto outer = monodromy_spectrum(propagator, floor);
  if (!outer || outer->values.size() == 0) return result;

  std::vector<Complex> values(outer->values.begin(), outer->values.end());
  const double rounding = 100 * kEpsilon * std::abs(values.front());
  result.defect = std::max(remove_trivial(values), rounding);
  result.spectrum.resolved = result.defect < kLargestDefect;
  std::sort(values.begin(), values.end(), [](Complex a, Complex b) {
    return std::pair(std::abs(a), a.imag()) > std::pair(std::abs(b), b.imag());
  });
  const double noise = std::min(kLeastNoise + 10 * result.defect, 10 * kLargestDefect);
  for (const Complex value : values) result.spectrum.values.push_back({value, noise});
  return result;
}

std::optional<Matrix> doubling_mode(Propagator& propagator) {
  const auto outer = monodromy_spectrum(propagator, 0.9);
  if (!outer || outer->values.size() == 0) return {};
  Index nearest = 0;
  (outer->values.array() + 1).abs().minCoeff(&nearest);
  propagator.sweep(outer->vectors.col(nearest).real());
  return propagator.solution();
}

}  // namespace hopfline::detail
