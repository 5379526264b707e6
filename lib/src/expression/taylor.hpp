#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <complex>

#include "expression/chain_rule.hpp"
#include "expression/tape.hpp"

namespace hopfline::detail {

/// c₀ + c₁s + ... up to s^Order: a quantity along a line through a real point [Griewank 2008]. The
/// line's direction, and so the coefficients after the first, may be complex.
template <typename Scalar, int Order>
struct Taylor {
  std::array<Scalar, Order + 1> c{};

  double value() const { return std::real(c[0]); }
  bool varies() const {
    return std::any_of(c.begin() + 1, c.end(), [](Scalar x) { return x != 0.0; });
  }
  auto truncated() const {
    Taylor<Scalar, Order - 1> lower;
    std::copy_n(c.begin(), Order, lower.c.begin());
    return lower;
  }
  /// Adds ∫ slope·a' ds.
  void add_integral(const Taylor<Scalar, Order - 1>& slope, const Taylor& a) {
    for (int k = 1; k <= Order; ++k) {
      for (int j = 1; j <= k; ++j) c[k] += product_or_zero(1.0 * j / k * a.c[j], slope.c[k - j]);
    }
  }
};

template <typename Scalar, int Order>
Taylor<Scalar, Order> constant_like(const Taylor<Scalar, Order>& /*other*/, double value) {
  return {value};
}

/// Arithmetic has its own recurrences. For any other function f' = ∂f/∂a·a' + ∂f/∂b·b', in which
/// the partial derivatives are needed to one order less.
template <typename Scalar, int Order>
Taylor<Scalar, Order> call(Op op, const Taylor<Scalar, Order>& a,
                           const Taylor<Scalar, Order>& b = {}) {
  double value = 0;
  execute(op, a.value(), b.value(), value);
  Taylor<Scalar, Order> f{value};
  if (op == Op::Add || op == Op::Subtract) {
    const double sign = op == Op::Add ? 1 : -1;
    for (int k = 1; k <= Order; ++k) f.c[k] = a.c[k] + sign * b.c[k];
  } else if (op == Op::Multiply || op == Op::Scale) {
    for (int k = 1; k <= Order; ++k) {
      for (int j = 0; j <= k; ++j) f.c[k] += product_or_zero(a.c[j], b.c[k - j]);
    }
  } else if (op == Op::Divide) {
    for (int k = 1; k <= Order; ++k) {
      Scalar rest = a.c[k];
      for (int j = 1; j <= k; ++j) rest -= product_or_zero(b.c[j], f.c[k - j]);
      f.c[k] = product_or_zero(rest, Scalar(1 / b.value()));
    }
  } else if constexpr (Order > 0) {
    if (a.varies()) f.add_integral(by_left(op, a.truncated(), b.truncated()), a);
    if (!is_unary(op) && b.varies()) f.add_integral(by_right(op, a.truncated(), b.truncated()), b);
  }
  return f;
}

template <typename Scalar, int Order>
void execute(Op op, const Taylor<Scalar, Order>& a, const Taylor<Scalar, Order>& b,
             Taylor<Scalar, Order>& result) {
  result = call(op, a, b);
}

/// The derivative of this order, by s at 0, of a tape's outputs at point + s·direction.
template <int Order, typename Scalar>
Eigen::VectorX<Scalar> derivative_along(const Tape& tape, const Vector& point,
                                        const Eigen::VectorX<Scalar>& direction) {
  assert(point.size() >= tape.inputs() && direction.size() == point.size());
  Registers<Taylor<Scalar, Order>> series(tape);
  for (Index k = 0; k < tape.inputs(); ++k) series.inputs()[k] = {point[k], direction[k]};
  series.run();
  double factorial = 1;
  for (int k = 2; k <= Order; ++k) factorial *= k;
  return Eigen::VectorX<Scalar>::NullaryExpr(
      tape.outputs(), [&](Index k) { return factorial * series[k].c[Order]; });
}

}  // namespace hopfline::detail
