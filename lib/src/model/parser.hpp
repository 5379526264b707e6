#pragma once

#include <cstdint>
#include <vector>

#include "model/formula.hpp"

namespace hopfline::detail {

/// One definition: `param a = 1, b = 2` gives two.
struct Statement {
  enum class Kind : std::uint8_t { Parameter, Let, Function, Equation, Positive, Guess, Init };

  Kind kind;
  Token name;
  std::vector<Token> arguments;  ///< Of a function.
  Formula formula;
};

std::vector<Statement> parse_statements(const Source& source);

}  // namespace hopfline::detail
