#pragma once

#include <cmath>
#include <complex>
#include <limits>

#include "expression/operation.hpp"

namespace hopfline::detail {

/// The operations that are spelt alike for real and for complex numbers; NaN for any other.
template <typename Number>
Number apply_analytic(Op op, Number a, Number b) {
  switch (op) {
    case Op::Add: return a + b;
    case Op::Subtract: return a - b;
    case Op::Multiply: return a * b;
    case Op::Divide: return a / b;
    case Op::Negate: return -a;
    case Op::Exp: return std::exp(a);
    case Op::Log: return std::log(a);
    case Op::Sqrt: return std::sqrt(a);
    case Op::Sin: return std::sin(a);
    case Op::Cos: return std::cos(a);
    case Op::Tan: return std::tan(a);
    case Op::Asin: return std::asin(a);
    case Op::Acos: return std::acos(a);
    case Op::Atan: return std::atan(a);
    case Op::Sinh: return std::sinh(a);
    case Op::Cosh: return std::cosh(a);
    case Op::Tanh: return std::tanh(a);
    case Op::Asinh: return std::asinh(a);
    case Op::Acosh: return std::acosh(a);
    case Op::Atanh: return std::atanh(a);
    case Op::Abs: return std::abs(a);
    default: return std::numeric_limits<double>::quiet_NaN();
  }
}

}  // namespace hopfline::detail
