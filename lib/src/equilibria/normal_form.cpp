#include "equilibria/normal_form.hpp"

#include <algorithm>
#include <cmath>

#include "equilibria/forms.hpp"
#include "equilibria/root_polish.hpp"

namespace hopfline::detail {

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
  const Forms forms(field, equilibrium, 3 * omega);
  const ComplexVector phi = forms.mode(lambda, critical->q);
  const ComplexVector b20 = forms.second(phi, phi);
  const ComplexVector b11 = forms.second(phi, phi.conjugate());
  const ComplexVector h20 = at_twice.solve(b20);
  const ComplexVector h11 = at_zero.solve(b11);
  Eigen::MatrixXcd terms(matrix.size, 3);
  terms << forms.third(phi, phi.conjugate()) / 2,
      forms.second(phi.conjugate(), forms.mode(2.0 * lambda, h20)) / 2,
      forms.second(phi, forms.mode(0, h11));
  terms.array().colwise() *= critical->p.array();
  const Complex c1 = terms.sum();

  const ComplexVector q = critical->q.cwiseProduct(equilibrium.scale);
  const double length = q.stableNorm();
  constexpr double kRelativeError = 1e-12;  // Of each term, at the least; empirical.
  constexpr double kSafety = 100;
  constexpr double kLeastTerm = 0.01;  // Of ω.
  const double cancellation = kRelativeError + kSafety * critical->root.error / omega;
  const double noise = cancellation * (kSafety * terms.cwiseAbs().sum() + kLeastTerm * omega);
  const double reach = 1 / std::max({std::sqrt(std::abs(c1) / omega), h20.norm() / 2, h11.norm()});
  const double unit = length * length;
  const auto projected = [&](const ComplexVector& b) {
    return critical->p.cwiseProduct(b).sum() / length;
  };
  return {{omega, critical->root.slope, q / length, c1 / unit, noise / unit, reach * length,
           critical->p.cwiseQuotient(equilibrium.scale) * length, projected(b20), projected(b11),
           projected(b20.conjugate())}};
}

HopfData renormalised(HopfData hopf, bool first_entry_one, double time_unit) {
  double stretch = 1;  // Of q.
  if (first_entry_one) stretch = hopf.q.empty() || hopf.q[0] == 0.0 ? kNaN : 1 / hopf.q[0].real();
  for (Complex& entry : hopf.q) entry *= stretch;
  for (Complex& entry : hopf.p) entry /= stretch;
  for (Complex* quadratic : {&hopf.g20, &hopf.g11, &hopf.g02}) *quadratic *= stretch * time_unit;
  const double area = stretch * stretch;
  hopf.g21 *= area * time_unit;
  hopf.c1 *= area * time_unit;
  hopf.beta2 *= area * time_unit;
  hopf.mu2 *= area * time_unit;
  hopf.l1 *= area;
  hopf.t2 *= area;
  return hopf;
}

}  // namespace hopfline::detail
