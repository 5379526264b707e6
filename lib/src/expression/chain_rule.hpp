#pragma once

#include <numbers>

#include "expression/operation.hpp"
#include "hopfline/error.hpp"

// The partial derivatives of each operation, for expressions and for Taylor polynomials alike.

namespace hopfline::detail {

/// ∂f/∂a, where f = op(a) or op(a, b).
template <Composable Number>
Number by_left(Op op, const Number& a, const Number& b) {
  const auto squared = [](const Number& x) { return x * x; };
  switch (op) {
    case Op::Add:
    case Op::Subtract:
    case Op::Deviation: return constant_like(a, 1);
    case Op::Multiply:
    case Op::Scale: return b;
    case Op::Divide: return 1 / b;
    case Op::Power: return call(Op::Scale, b, call(Op::Power, a, b - 1));
    case Op::Min: return call(Op::Heaviside, b - a);
    case Op::Max: return call(Op::Heaviside, a - b);
    case Op::Atan2: return b / (a * a + b * b);
    case Op::BesselJ:
    case Op::BesselY:
    case Op::BesselI: throw InputError("the order of a Bessel function cannot be varied");
    case Op::Negate: return constant_like(a, -1);
    case Op::Exp: return call(op, a);
    case Op::Log: return 1 / a;
    case Op::Sqrt: return 0.5 / call(op, a);
    case Op::Sin: return call(Op::Cos, a);
    case Op::Cos: return -call(Op::Sin, a);
    case Op::Tan: return squared(call(op, a)) + 1;
    case Op::Asin: return 1 / call(Op::Sqrt, 1 - a * a);
    case Op::Acos: return -1 / call(Op::Sqrt, 1 - a * a);
    case Op::Atan: return 1 / (a * a + 1);
    case Op::Sinh: return call(Op::Cosh, a);
    case Op::Cosh: return call(Op::Sinh, a);
    case Op::Tanh: return 1 - squared(call(op, a));
    case Op::Asinh: return 1 / call(Op::Sqrt, a * a + 1);
    case Op::Acosh: return 1 / call(Op::Sqrt, a * a - 1);
    case Op::Atanh: return 1 / (1 - a * a);
    case Op::Abs: return call(Op::Sign, a);
    case Op::Erf: return 2 * std::numbers::inv_sqrtpi * call(Op::Exp, -(a * a));
    case Op::Erfc: return -by_left(Op::Erf, a, b);
    case Op::Gamma: return call(op, a) * call(Op::Polygamma, constant_like(a, 0), a);
    default: return constant_like(a, 0);  // sign, heav and floor, away from their jumps
  }
}

/// ∂f/∂b, where f = op(a, b).
template <Composable Number>
Number by_right(Op op, const Number& a, const Number& b) {
  switch (op) {
    case Op::Add: return constant_like(a, 1);
    case Op::Subtract: return constant_like(a, -1);
    case Op::Divide: return -(a / b / b);
    case Op::Power: return call(Op::Scale, call(op, a, b), call(Op::Log, a));
    case Op::Min:
    case Op::Max: return 1 - by_left(op, a, b);
    case Op::Atan2: return -a / (a * a + b * b);
    case Op::BesselJ:
    case Op::BesselY: return 0.5 * (call(op, a - 1, b) - call(op, a + 1, b));
    case Op::BesselI: return 0.5 * (call(op, a - 1, b) + call(op, a + 1, b));
    case Op::Polygamma: return call(op, a + 1, b);
    default: return a;  // the products
  }
}

}  // namespace hopfline::detail
