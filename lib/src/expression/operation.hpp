#pragma once

#include <cstdint>

namespace hopfline::detail {

enum class Op : std::uint8_t {
  // Leaves. A State's one operand is its delay.
  Constant,
  Parameter,
  State,
  Time,
  Input,
  // Two operands. Scale is a product in which zero wins over infinity, as derivatives need.
  Add,
  Subtract,
  Multiply,
  Scale,
  Divide,
  Power,
  Min,
  Max,
  Atan2,
  BesselJ,
  BesselY,
  BesselI,
  // One operand.
  Negate,
  Exp,
  Log,
  Sqrt,
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
  Atan,
  Sinh,
  Cosh,
  Tanh,
  Asinh,
  Acosh,
  Atanh,
  Abs,
  Sign,
  Heaviside,
  Erf,
  Erfc,
  Floor,
  // Only in claims.
  Real,
  Imaginary,
  Conjugate,
  Argument,
};

constexpr bool is_leaf(Op op) { return op < Op::Add; }
constexpr bool is_unary(Op op) { return op >= Op::Negate; }

/// The value of an operation of the model language; a unary one ignores `b`.
double apply(Op op, double a, double b);

}  // namespace hopfline::detail
