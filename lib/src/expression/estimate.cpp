#include "expression/estimate.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>

#include "expression/analytic.hpp"

namespace hopfline::detail {
namespace {

using Complex = std::complex<double>;

constexpr double kRounding = 2 * std::numeric_limits<double>::epsilon();

Complex power(Complex base, Complex exponent) {
  const double whole = std::round(exponent.real());
  if (exponent != whole || std::abs(whole) > 1024) return std::pow(base, exponent);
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
    largest =
        std::isnan(change) ? std::numeric_limits<double>::infinity() : std::max(largest, change);
  }
  return largest;
}

Estimate combine(Op op, const Estimate& a, const Estimate& b) {
  const Complex value = value_of(op, a.value, b.value);
  const bool exact = op == Op::Negate || op == Op::Sign || op == Op::Heaviside;
  Estimate result{value, exact ? 0 : kRounding * std::abs(value), std::abs(value)};
  result.error += spread(a, value, [&](Complex moved) { return value_of(op, moved, b.value); }) +
                  spread(b, value, [&](Complex moved) { return value_of(op, a.value, moved); });
  // A divisor that may be zero leaves nothing known.
  if (op == Op::Divide && b.error >= std::abs(b.value))
    result.error = std::numeric_limits<double>::infinity();
  if (op == Op::Add || op == Op::Subtract) result.terms = a.terms + b.terms;
  if (op == Op::Negate || op == Op::Real || op == Op::Imaginary) result.terms = a.terms;
  return result;
}

}  // namespace

Estimate estimate(const Graph& graph, NodeId expression,
                  const std::function<Estimate(const GraphNode&)>& leaf) {
  std::unordered_map<NodeId, Estimate> values{{kNoNode, {}}};
  for (const NodeId id : graph.reachable({&expression, 1})) {
    const GraphNode& node = graph[id];
    Estimate& result = values[id];
    if (is_leaf(node.op)) {
      result = node.op == Op::Constant ? Estimate{node.value} : leaf(node);
      result.terms = std::abs(result.value);
    } else {
      result = combine(node.op, values.at(node.left), values.at(node.right));
    }
  }
  return values.at(expression);
}

}  // namespace hopfline::detail
