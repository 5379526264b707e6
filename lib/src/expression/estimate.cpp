#include "expression/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "expression/analytic.hpp"
#include "expression/tape.hpp"

namespace hopfline::detail {
namespace {

constexpr double kRounding = 2 * kEpsilon;
constexpr double kLargestWholePower = 1024;

Complex power(Complex base, Complex exponent) {
  const double whole = std::round(exponent.real());
  if (exponent != whole || std::abs(whole) > kLargestWholePower) return std::pow(base, exponent);
  Complex product = 1;
  for (int k = 0; k < std::abs(whole); ++k) product *= base;
  return whole < 0 ? 1.0 / product : product;
}

Complex off_the_real_line(Op op, Complex a, Complex b) {
  switch (op) {
    case Op::Power: return power(a, b);
    case Op::Sign: return a / std::abs(a);
    case Op::Real: return a.real();
    case Op::Imaginary: return a.imag();
    case Op::Conjugate: return std::conj(a);
    case Op::Argument: return std::arg(a);
    default: return apply_analytic(op, a, b);
  }
}

Complex value_of(Op op, Complex a, Complex b) {
  if (a.imag() == 0 && b.imag() == 0 && op < Op::Real) {
    const double real = apply(op, a.real(), b.real());
    if (!std::isnan(real)) return real;
  }
  const Complex value = off_the_real_line(op, a, b);
  return {value.real(), value.imag() + 0.0};  // -0 would put it below a branch cut.
}

/// The largest change in f as its argument moves by its error. A real number stays real.
template <typename Function>
double spread(const Estimate& argument, Complex value, Function f) {
  double largest = 0;
  for (const Complex direction : {Complex(1), Complex(-1), Complex(0, 1), Complex(0, -1)}) {
    if (argument.error == 0 || (direction.imag() != 0 && argument.value.imag() == 0)) continue;
    const double change = std::abs(f(argument.value + argument.error * direction) - value);
    largest = std::isnan(change) ? kInfinity : std::max(largest, change);
  }
  return largest;
}

}  // namespace

void execute(Op op, const Estimate& a, Estimate b, Estimate& result) {
  if (is_unary(op)) b = {};
  const Complex value = value_of(op, a.value, b.value);
  const bool exact = op == Op::Negate || op == Op::Sign || op == Op::Heaviside;
  result = {value, exact ? 0 : kRounding * std::abs(value)};
  result.error += spread(a, value, [&](Complex moved) { return value_of(op, moved, b.value); }) +
                  spread(b, value, [&](Complex moved) { return value_of(op, a.value, moved); });
  // A divisor that may be zero leaves nothing known.
  if (op == Op::Divide && b.error >= std::abs(b.value)) result.error = kInfinity;
  if (op == Op::Add || op == Op::Subtract) result.terms = a.terms + b.terms;
  if (op == Op::Negate || op == Op::Real || op == Op::Imaginary) result.terms = a.terms;
}

Estimate estimate(const Graph& graph, NodeId expression,
                  const std::function<Estimate(const GraphNode&)>& leaf) {
  std::vector<Estimate> inputs;
  const Tape tape(graph, {&expression, 1}, 0, [&](const GraphNode& node) {
    const Estimate given = leaf(node);
    inputs.push_back({given.value, given.error});
    return static_cast<int>(inputs.size()) - 1;
  });
  Registers<Estimate> values(tape);
  std::copy(inputs.begin(), inputs.end(), values.inputs());
  values.run();
  return values[0];
}

}  // namespace hopfline::detail
