#include "equilibria/generator.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/eigenvalues.hpp"
#include "numerics/polynomial.hpp"

namespace hopfline::detail {
namespace {

// The degree for shift and invert, by the distance from the shift times the delay; empirical.
constexpr double kLeastDegree = 6;
constexpr double kDegreePerRadian = 1.5;
constexpr double kHighestDegree = 16;

/// The history of the delayed states, at the points θ = -τξ for Chebyshev points ξ in (0, 1].
struct History {
  History(const Characteristic& matrix, Index degree)
      : memory(matrix.memory()), place(matrix.size, -1) {
    for (const Coupling& c : matrix.couplings) {
      if (degree == 0 || c.value == 0 || !matrix.is_delayed(c)) continue;
      couplings.push_back(c);
      if (place[c.column] < 0) {
        place[c.column] = std::ssize(states);
        states.push_back(c.column);
      }
    }
  }

  double memory;
  std::vector<Coupling> couplings;  ///< Those that reach into it.
  std::vector<Index> states;
  std::vector<Index> place;  ///< Of each state among `states`, or -1.
};

/// Row k: what the k-th delay makes of exp(σθ) times each basis polynomial.
Eigen::MatrixXcd delayed_values(const Characteristic& matrix, const LagrangeBasis& basis,
                                double memory, Complex shift) {
  Eigen::MatrixXcd values =
      Eigen::MatrixXcd::Zero(std::ssize(matrix.delays), basis.points().size());
  for (Index k = 0; k < values.rows(); ++k) {
    for (const Tap& tap : matrix.delays[k].taps())
      values.row(k) +=
          tap.weight * std::exp(-shift * tap.lag) * basis.at(std::min(1.0, tap.lag / memory));
    if (matrix.delays[k].order > 0) {
      const Eigen::RowVectorXcd row = values.row(k);
      values.row(k) = shift * row - row.lazyProduct(basis.differentiation()) / memory;
    }
  }
  return values;
}

/// The matrix I - C₀ that multiplies x'(t), with the neutral terms that count as undelayed; empty
/// if there is none.
Matrix mass_matrix(const Characteristic& matrix, Index degree) {
  Matrix mass;
  for (const Coupling& c : matrix.couplings) {
    if (!matrix.is_neutral(c) || (degree > 0 && matrix.is_delayed(c))) continue;
    if (mass.size() == 0) mass.setIdentity(matrix.size, matrix.size);
    mass(c.row, c.column) -= c.value;
  }
  return mass;
}

}  // namespace

Index generator_size(const Characteristic& matrix, Index degree) {
  return matrix.size + degree * std::ssize(History(matrix, degree).states);
}

std::vector<Complex> generator_eigenvalues(const Characteristic& matrix, Index degree,
                                           double shift) {
  const History history(matrix, degree);
  const Index n = matrix.size;
  const Index size = generator_size(matrix, degree);
  const auto first_of = [&](Index state) { return n + degree * history.place[state]; };

  Matrix generator = Matrix::Zero(size, size);

  for (const Coupling& c : matrix.couplings) {
    if (degree == 0 || !matrix.is_delayed(c))
      generator(c.row, c.column) += c.value * matrix.delays[c.delay].symbol(0).value.real();
  }
  if (!history.states.empty()) {
    const LagrangeBasis basis(chebyshev_points(degree));
    const Matrix derivative = -basis.differentiation().bottomRows(degree) / history.memory;
    for (const Index state : history.states) {
      generator.block(first_of(state), state, degree, 1) = derivative.col(0);
      generator.block(first_of(state), first_of(state), degree, degree) =
          derivative.rightCols(degree);
    }
    const Matrix values = delayed_values(matrix, basis, history.memory, shift).real();
    for (const Coupling& c : history.couplings) {
      generator(c.row, c.column) += c.value * values(c.delay, 0);
      generator.block(c.row, first_of(c.column), 1, degree) +=
          c.value * values.row(c.delay).tail(degree);
    }
  }

  if (const Matrix mass = mass_matrix(matrix, degree); mass.size() != 0)
    generator.topRows(n) = Matrix(inverse_of(mass).lazyProduct(generator.topRows(n)));
  generator.diagonal().head(n).array() -= shift;

  std::vector<Complex> eigenvalues;
  for (const Complex value : dense_eigenvalues(generator).values) {
    const bool resolved = std::abs(value.imag()) * history.memory < 2 * static_cast<double>(degree);
    if (resolved || degree == 0) eigenvalues.push_back(value + shift);
  }
  return eigenvalues;
}

NearbyEigenvalues generator_eigenvalues_near(const Characteristic& matrix, Complex shift,
                                             double reach, Index count) {
  const auto degree = static_cast<Index>(
      std::min(kLeastDegree + kDegreePerRadian * reach * matrix.memory(), kHighestDegree));
  Lu<Complex> characteristic;
  if (!matrix.factor(shift, characteristic)) return {};
  const History history(matrix, degree);
  const Index n = matrix.size;
  const Index delayed = std::ssize(history.states);
  const Index size = n + degree * delayed;

  // The inverse takes (b, ψ) to φ(θ) = x + ∫₀^θ ψ, where -Δ(σ) x = b - Σ A_k exp(-στ_k) ∫₀^{-τ_k}
  // ψ.
  const LagrangeBasis basis(chebyshev_points(degree));
  const Matrix integral = -history.memory * basis.integration();
  const Eigen::MatrixXcd to_delays =
      delayed_values(matrix, basis, history.memory, shift).rightCols(degree).lazyProduct(integral);

  // Spectra takes real operators, so real and imaginary parts are stacked. That adds the conjugate
  // of each eigenvalue.
  const Matrix mass = mass_matrix(matrix, degree);
  const auto inverse = [&](const Vector& input) {
    const auto past = [&](Index part) {
      return input.segment(part * size + n, size - n).reshaped(degree, delayed);
    };
    ComplexVector right = -input.head(n) - kI * input.segment(size, n);
    if (mass.size() != 0) right = ComplexVector(mass.lazyProduct(right));
    for (const Coupling& c : history.couplings) {
      const Index first = n + degree * history.place[c.column];
      const auto psi = input.segment(first, degree) + kI * input.segment(size + first, degree);
      right[c.row] += c.value * to_delays.row(c.delay).transpose().cwiseProduct(psi).sum();
    }
    const ComplexVector x = characteristic.solve(right);
    Vector output(2 * size);
    for (Index part = 0; part < 2; ++part) {
      const Vector present = part == 0 ? Vector(x.real()) : Vector(x.imag());
      Matrix values = integral * past(part);
      values.rowwise() += present(history.states).transpose();
      output.segment(part * size, size) << present, values.reshaped();
    }
    return Vector(matrix.rate() * output);  // Spectra's thresholds are absolute.
  };

  NearbyEigenvalues result;
  const double resolved = static_cast<double>(degree) / history.memory;
  for (const Complex value : dominant_eigenvalues(inverse, 2 * size, 2 * count)) {
    const Complex offset = matrix.rate() / value;
    result.radius = std::min(std::max(result.radius, std::abs(offset)), resolved);
    if (std::abs(offset) < resolved) result.values.push_back(shift + offset);
  }
  return result;
}

}  // namespace hopfline::detail
