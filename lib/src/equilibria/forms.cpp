#include "equilibria/forms.hpp"

#include "equilibria/steady.hpp"
#include "expression/taylor.hpp"

namespace hopfline::detail {

Forms::Forms(const Field& field, const Equilibrium& equilibrium, double frequency)
    : field_(frequency > 0 ? field.with_quadrature(field.panels_for(equilibrium.p, frequency))
                           : field),
      scale_(equilibrium.scale),
      parameters_(equilibrium.p),
      input_(field_.constant_input(equilibrium.x, equilibrium.p)),
      delays_(field_.delays_at(input_)) {}

ComplexVector Forms::mode(Complex lambda, const ComplexVector& v) const {
  ComplexVector input = ComplexVector::Zero(field_.inputs());
  for (Index k = 0; k < field_.slot_count(); ++k) {
    const auto [state, delay, order, varies] = field_.slots()[k];
    input[k] = scale_[state] * v[state] * delays_[delay].symbol(lambda).value;
  }
  return input;
}

template <int Order>
ComplexVector Forms::entries_along(const ComplexVector& u) const {
  return derivative_along<Order>(field_.jacobian(), input_, u).tail(std::ssize(field_.entries()));
}

ComplexVector Forms::second(const ComplexVector& u, const ComplexVector& v) const {
  return contract(entries_along<1>(u), v);
}

ComplexVector Forms::third(const ComplexVector& u, const ComplexVector& v) const {
  return contract(entries_along<2>(u), v);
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
  const Index free = parameters_.size();
  // B is symmetric, so this holds every column.
  const ComplexVector seconds = entries_along<1>(mode(lambda, q));
  const Vector firsts = field_.jacobian().at(input_).tail(seconds.size());
  Eigen::MatrixXcd symbol_slopes(free, delays_.size());
  for (Index j = 0; j < free; ++j) {
    const std::vector<Delay> moving = field_.delays_at(input_, Vector::Unit(free, j));
    for (Index k = 0; k < std::ssize(moving); ++k)
      symbol_slopes(j, k) = moving[k].symbol(lambda).slope;
  }
  ComplexVector result = ComplexVector::Zero(n + free);
  for (Index k = 0; k < seconds.size(); ++k) {
    const auto [row, input] = field_.entries()[k];
    const Complex weight = p[row] / scale_[row];
    if (field_.has_column(input)) result[field_.column_of(input)] += weight * seconds[k];
    if (input >= field_.slot_count()) continue;
    const auto [state, delay, order, varies] = field_.slots()[input];
    result.tail(free) += weight * firsts[k] * scale_[state] * q[state] * symbol_slopes.col(delay);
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
