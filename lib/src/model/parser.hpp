#pragma once

#include <cstdint>
#include <vector>

#include "model/lexer.hpp"
#include "model/operation.hpp"

namespace hopfline::detail {

/// One step of an expression in postfix order, its names not yet looked up.
struct Term {
  enum class Kind : std::uint8_t { Number, Name, Call, Operator };

  Kind kind;
  Token token;
  Op op = Op::Constant;  ///< Of an operator.
  int arguments = 0;     ///< Of a call.
};
using Formula = std::vector<Term>;

/// One definition: `param a = 1, b = 2` gives two.
struct Statement {
  enum class Kind : std::uint8_t { Parameter, Let, Function, Equation, Positive, Guess, Init };

  Kind kind;
  Token name;
  std::vector<Token> arguments;  ///< Of a function.
  Formula formula;
};

std::vector<Statement> parse_statements(const Source& source);

/// A text that is a single expression.
Formula parse_formula(const Source& source);

}  // namespace hopfline::detail
