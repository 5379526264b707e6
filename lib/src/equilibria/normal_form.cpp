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
  constexpr double kRelativeError = 1e-12;  // Of each term, at the least; empirical.
  constexpr double kSafety = 100;
  constexpr double kLeastTerm = 0.01;  // Of ω.
  const double cancellation = kRelativeError + kSafety * critical->root.error / omega;
  const double noise = cancellation * (kSafety * terms.cwiseAbs().sum() + kLeastTerm * omega);
  const double reach = 1 / std::max({std::sqrt(std::abs(c1) / omega), h20.norm() / 2, h11.norm()});
  const double unit = length * length;
  return {{omega, critical->root.slope, q / length, c1 / unit, noise / unit, reach * length}};
}

}  // namespace hopfline::detail
