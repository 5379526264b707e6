#pragma once

#include <cstdint>
#include <span>

#include "expression/operation.hpp"
#include "output/text/notation.hpp"

// Formulas in MathML, with the brackets that they need and no others.

namespace hopfline::detail::report {

struct Math {
  /// From loose to tight.
  enum class Binding : std::uint8_t { Sum, Negation, Product, Fraction, Power, Atom };

  /// A line feed marks where a sum may be broken.
  std::string markup;
  Binding binding = Binding::Atom;
  bool starts_with_digit = false;
};

Math math_number(double value);
Math math_symbol(const Symbol& symbol);
/// Any function with its arguments in brackets.
Math math_call(const Math& function, std::span<const Math> arguments);
/// A function of the model language, by its name there.
Math math_builtin(std::string_view name, std::span<const Math> arguments);
/// A unary operation ignores `b`.
Math math_operation(Op op, const Math& a, const Math& b = {});
Math math_integral(const Math& low, const Math& high, const Math& integrand, const Math& variable);
Math math_derivative(const Math& state);

/// A line of the page, which can be broken between the terms of a sum.
std::string equation_html(const Math& left, const Math& right);

}  // namespace hopfline::detail::report
