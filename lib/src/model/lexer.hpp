#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "model/source.hpp"

namespace hopfline::detail {

struct Token {
  enum class Kind : std::uint8_t { Name, Number, Symbol, EndOfStatement, EndOfText };

  Kind kind = Kind::EndOfText;
  std::string_view text;  ///< A symbol is given in its plain spelling: `^` for `**`.
  std::size_t offset = 0;
  double value = 0;

  bool is(std::string_view symbol) const { return kind == Kind::Symbol && text == symbol; }
};

/// Claims add relations, ranges, names such as `hopf.omega`, and a file name after `model`.
enum class Language : std::uint8_t { Model, Claims };

/// The tokens point into `source`. A line that ends in an operator, a comma or an open bracket goes
/// on. The last two tokens are always EndOfStatement and EndOfText.
std::vector<Token> tokenize(const Source& source, Language language = Language::Model);

}  // namespace hopfline::detail
