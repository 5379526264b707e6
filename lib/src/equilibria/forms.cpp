#include "equilibria/forms.hpp"

#include "equilibria/steady.hpp"

namespace hopfline::detail {

Forms::Forms(const Field& field, const Equilibrium& equilibrium)
    : field_(field),
      scale_(equilibrium.scale),
      delays_(field.delays(equilibrium.p)),
      input_(field.constant_input(equilibrium.x, equilibrium.p)) {}

ComplexVector Forms::mode(Complex lambda, const ComplexVector& v) const {
  ComplexVector input = ComplexVector::Zero(field_.inputs());
  for (Index k = 0; k < field_.slot_count(); ++k) {
    const auto [state, delay] = field_.slots()[k];
    input[k] = scale_[state] * v[state] * std::exp(-lambda * delays_(delay, 0));
  }
  return input;
}

ComplexVector Forms::second_entries(const ComplexVector& u) const {
  return field_.second_derivative(input_, u.real()) +
         kI * field_.second_derivative(input_, u.imag());
}

ComplexVector Forms::second(const ComplexVector& u, const ComplexVector& v) const {
  return contract(second_entries(u), v);
}

ComplexVector Forms::third(const ComplexVector& u, const ComplexVector& v) const {
  const auto part = [&](const Vector& a, const Vector& b) {
    return field_.third_derivative(input_, a, b);
  };
  return contract(
      part(u.real(), u.real()) - part(u.imag(), u.imag()) + 2.0 * kI * part(u.real(), u.imag()), v);
}

ComplexVector Forms::contract(const ComplexVector& entries, const ComplexVector& v) const {
  ComplexVector result = ComplexVector::Zero(field_.states());
  for (Index k = 0; k < entries.size(); ++k) {
    const auto [row, input] = field_.entries()[k];
    if (v[input] != 0.0) result[row] += entries[k] * v[input] / scale_[row];
  }
  return result;
}

ComplexVector Forms::gradient(Complex lambda, const ComplexVector& p,
                              const ComplexVector& q) const {
  const Index n = field_.states();
  const Index free = delays_.cols() - 1;
  const ComplexVector phi = mode(lambda, q);
  const ComplexVector seconds = second_entries(phi);  // B is symmetric, so this holds every column.
  const Vector firsts = field_.jacobian().at(input_).tail(seconds.size());
  ComplexVector result = ComplexVector::Zero(n + free);
  for (Index k = 0; k < seconds.size(); ++k) {
    const auto [row, input] = field_.entries()[k];
    const Complex weight = p[row] / scale_[row];
    result[field_.column_of(input)] += weight * seconds[k];
    if (input >= field_.slot_count()) continue;
    result.tail(free) -= weight * lambda * firsts[k] * phi[input] *
                         delays_.row(field_.slots()[input].delay).tail(free).transpose();
  }
  return result;
}

ComplexVector total_derivatives(const Field& field, const Equilibrium& equilibrium,
                                const ComplexVector& gradient) {
  const Index n = field.states();
  SteadySystem system(field, equilibrium.x, equilibrium.p, equilibrium.scale);
  ComplexVector result = gradient.tail(equilibrium.p.size());
  for (Index k = 0; k < result.size(); ++k)
    result[k] += gradient.head(n).cwiseProduct(system.motion(k)).sum();
  return result;
}

}  // namespace hopfline::detail
