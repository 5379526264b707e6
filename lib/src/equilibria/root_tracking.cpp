#include "equilibria/root_tracking.hpp"

#include <algorithm>
#include <cmath>

#include "equilibria/root_bounds.hpp"
#include "equilibria/root_finder.hpp"
#include "model/kernel.hpp"

namespace hopfline::detail {
namespace {

/// Larger models have too many roots near the axis to watch them all to a fixed depth.
constexpr Index kLargestFullyWatched = 24;
constexpr int kStableRootsWatched = 6;
// Empirical limits on a step along the branch.
constexpr double kLargestRowChange = 0.2;
constexpr double kShortestSafeStep = 1e-5;  // A slope may be infinite, as that of √p at 0.

/// Left of this depth, the delayed terms would have to grow by a factor e^0.5 for a root to reach
/// the axis. With short delays it takes in all the roots that the model without delay has.
double watched_depth(const Characteristic& matrix) {
  double longest = 0;
  for (const Coupling& c : matrix.couplings)
    longest = std::max(longest, matrix.delays[c.delay].reach());
  constexpr double kShareOfAbscissa = 0.9;
  return std::min({0.5 / longest, 2 * RootBounds(matrix).radius() + matrix.rate(),
                   -kShareOfAbscissa * std::min(matrix.abscissa(), 0.0)});
}

}  // namespace

Spectrum tracked_roots(const Characteristic& matrix, const Spectrum& behind, double distance) {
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
  return result;
}

double longest_safe_step(const Characteristic& matrix) {
  Vector row_size = Vector::Constant(matrix.size, matrix.rate());
  Vector row_change = Vector::Zero(matrix.size);
  double delay_change = 0;
  const bool reads_slopes = std::ranges::any_of(matrix.delays, &Delay::order);
  const double frequency = reads_slopes ? RootBounds(matrix).radius() + matrix.rate() : 1;
  for (const Coupling& c : matrix.couplings) {
    const Delay& delay = matrix.delays[c.delay];
    const double weight = delay.order == 0 ? 1 : frequency;
    row_size[c.row] += weight * std::abs(c.value);
    row_change[c.row] += weight * std::abs(c.slope);
    delay_change =
        std::max(delay_change, std::abs(delay.lag_slope) +
                                   (delay.kernel ? delay.kernel->lag_speed(delay.direction) : 0));
  }
  double spectral = kLargestRowChange / row_change.cwiseQuotient(row_size).maxCoeff();
  if (delay_change > 0) {
    const RootBounds bounds(matrix);
    spectral = std::min(spectral, 1 / (delay_change * bounds.height(0)));
  }
  return spectral > kShortestSafeStep ? spectral : kShortestSafeStep;
}

}  // namespace hopfline::detail
