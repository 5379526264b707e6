#include "equilibria/normal_form.hpp"

#include <algorithm>
#include <cmath>

#include "equilibria/root_polish.hpp"

namespace hopfline::detail {
namespace {

constexpr Complex kI(0, 1);

/// The derivatives of f as complex multilinear forms. Arguments are inputs of the field; results
/// are in the scaled states of the characteristic matrix.
class Forms {
 public:
  Forms(const Field& field, const Equilibrium& equilibrium, const Vector& delays)
      : field_(field),
        scale_(equilibrium.scale),
        delays_(delays),
        input_(field.constant_input(equilibrium.x, equilibrium.p)) {}

  /// The input that the function v exp(λθ) gives.
  ComplexVector mode(Complex lambda, const ComplexVector& v) const {
    ComplexVector input = ComplexVector::Zero(field_.inputs());
    for (Index k = 0; k < field_.slot_count(); ++k) {
      const auto [state, delay] = field_.slots()[k];
      input[k] = scale_[state] * v[state] * std::exp(-lambda * delays_[delay]);
    }
    return input;
  }

  ComplexVector second(const ComplexVector& u, const ComplexVector& v) const {
    const auto part = [&](const Vector& a) { return field_.second_derivative(input_, a); };
    return contract(part(u.real()) + kI * part(u.imag()), v);
  }

  /// C(u, u, v).
  ComplexVector third(const ComplexVector& u, const ComplexVector& v) const {
    const auto part = [&](const Vector& a, const Vector& b) {
      return field_.third_derivative(input_, a, b);
    };
    return contract(
        part(u.real(), u.real()) - part(u.imag(), u.imag()) + 2.0 * kI * part(u.real(), u.imag()),
        v);
  }

 private:
  ComplexVector contract(const ComplexVector& entries, const ComplexVector& v) const {
    ComplexVector result = ComplexVector::Zero(field_.states());
    for (Index k = 0; k < entries.size(); ++k) {
      const auto [row, input] = field_.entries()[k];
      if (v[input] != 0.0) result[row] += entries[k] * v[input] / scale_[row];
    }
    return result;
  }

  const Field& field_;
  const Vector& scale_;
  const Vector& delays_;
  Vector input_;
};

}  // namespace

std::optional<HopfNormalForm> hopf_normal_form(const Field& field, const Equilibrium& equilibrium,
                                               double omega, const Vector& direction) {
  const Characteristic matrix = characteristic_at(field, equilibrium, direction);
  const auto critical = polish_root(matrix, kI * omega);
  if (!critical) return {};
  omega = critical->root.value.imag();
  const Complex lambda = kI * omega;
  Lu<Complex> at_twice;
  Lu<Complex> at_zero;
  if (!matrix.factor(2.0 * lambda, at_twice) || !matrix.factor(0, at_zero)) return {};

  // Worked in scaled states with |q| = 1; c₁ scales with |q|².
  const Forms forms(field, equilibrium, matrix.delays);
  const ComplexVector phi = forms.mode(lambda, critical->q);
  const ComplexVector h20 = at_twice.solve(forms.second(phi, phi));
  const ComplexVector h11 = at_zero.solve(forms.second(phi, phi.conjugate()));
  Eigen::MatrixXcd terms(matrix.size, 3);
  terms << forms.third(phi, phi.conjugate()) / 2,
      forms.second(phi.conjugate(), forms.mode(2.0 * lambda, h20)) / 2,
      forms.second(phi, forms.mode(0, h11));
  terms.array().colwise() *= critical->p.array();
  const Complex c1 = terms.sum();

  const ComplexVector q = critical->q.cwiseProduct(equilibrium.scale);
  const double length = q.stableNorm();
  const double cancellation = 1e-12 + 100 * critical->root.error / omega;
  const double noise = cancellation * (100 * terms.cwiseAbs().sum() + 0.01 * omega);
  const double reach = 1 / std::max({std::sqrt(std::abs(c1) / omega), h20.norm() / 2, h11.norm()});
  return HopfNormalForm{omega,
                        critical->root.slope,
                        q / length,
                        c1 / (length * length),
                        noise / (length * length),
                        reach * length};
}

}  // namespace hopfline::detail
