#include "equilibria/root_polish.hpp"

#include <cmath>

#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

// Empirical. Errors are relative to |λ| plus the natural rate.
constexpr int kMostPolishSteps = 50;  // Convergence to a defective root is only linear.
constexpr int kMostSetbacks = 4;
constexpr double kLargestResidual = 1e-11;    // of the terms that cancel in it
constexpr double kLargestLastStep = 1e-10;    // A longer one is noise, and is not taken.
constexpr double kLargestSimpleError = 1e-9;  // A root with more is taken to be defective.
constexpr double kLargestRootError = 1e-5;    // About ∛ε, that of a triple root.
constexpr double kDeepestRoot = 600;          // As -Re λ·τ; exp overflows at 709.

Complex bilinear(const ComplexVector& p, const ComplexVector& q) { return p.cwiseProduct(q).sum(); }

/// In two stages, as inverse iteration can give entries whose squares overflow.
ComplexVector unit(ComplexVector v) {
  v /= std::max(v.real().cwiseAbs().maxCoeff(), v.imag().cwiseAbs().maxCoeff());
  v.normalize();
  return v;
}

}  // namespace

std::optional<RootWithVectors> polish_root(const Characteristic& matrix, Complex guess) {
  const double memory = matrix.memory();
  const double rate = matrix.rate();
  ComplexVector q = Random(0).vector(matrix.size).cast<Complex>();
  ComplexVector p = q;
  Complex lambda = guess;
  Lu<Complex> lu;
  double previous = kInfinity;
  int setbacks = 0;
  for (int iteration = 0; iteration < kMostPolishSteps && setbacks < kMostSetbacks; ++iteration) {
    if (-lambda.real() * memory > kDeepestRoot || !matrix.factor(lambda, lu)) return {};
    q = unit(lu.solve(matrix.derivative_times(lambda, iteration == 0 ? unit(lu.solve(q)) : q)));
    if (iteration == 0) p = unit(lu.solve_transposed(p));
    p = unit(lu.solve_transposed(matrix.derivative_times(lambda, p, true)));
    const ComplexVector residual = matrix.times(lambda, q);
    const Complex derivative = bilinear(p, matrix.derivative_times(lambda, q));
    const Complex step = bilinear(p, residual) / derivative;
    const double size = std::abs(step);
    if (!std::isfinite(size)) return {};

    const Vector magnitude = matrix.magnitude_times(lambda, q);
    const double rounding =
        kEpsilon * p.cwiseAbs2().cwiseSqrt().dot(magnitude) / std::abs(derivative);
    const bool stalled = size > 0.9 * previous;
    if ((size <= 4 * rounding || stalled) &&
        residual.norm() <= kLargestResidual * magnitude.norm()) {
      const double scale = std::abs(lambda) + rate;
      Root root{size < kLargestLastStep * scale ? lambda - step : lambda,
                std::min(size + rounding, kLargestRootError * scale)};
      if (root.error < kLargestSimpleError * scale)
        root.slope = -bilinear(p, matrix.slope_times(lambda, q)) / derivative;
      return RootWithVectors{root, p / derivative, q};
    }
    lambda -= step * std::min(1.0, 2 / (memory * size));
    setbacks += stalled ? 1 : 0;
    previous = size;
  }
  return {};
}

}  // namespace hopfline::detail
