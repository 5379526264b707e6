#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "text/diagnostics.hpp"
#include "text/spelling.hpp"

namespace hopfline::detail {

struct Token {
  /// An Invalid token is a character that means nothing, or a number that is out of range.
  enum class Kind : std::uint8_t { Name, Number, Symbol, EndOfStatement, EndOfText, Invalid };

  Kind kind = Kind::EndOfText;
  std::string_view text;  ///< A symbol is given in its plain spelling: `^` for `**`.
  std::size_t offset = 0;
  double value = 0;

  bool is(std::string_view symbol) const { return kind == Kind::Symbol && text == symbol; }
  bool adjoins(const Token& next) const { return offset + text.size() == next.offset; }
  bool ends_statement() const { return kind == Kind::EndOfStatement || kind == Kind::EndOfText; }
};

inline bool is_derivative(const Token& token) {
  return token.kind == Token::Kind::Name && token.text.ends_with('\'');
}

/// Keeps the text of the names that are not in the source, such as an array's elements.
using MadeNames = std::deque<std::string>;

/// Claims add relations, ranges, names such as `hopf.omega`, and a file name after `model`.
enum class Language : std::uint8_t { Model, Claims, Xppaut };

constexpr Case case_in(Language language) {
  return language == Language::Xppaut ? Case::Ignored : Case::Matters;
}

/// The tokens point into `source`. A line that ends in an operator, a comma or an open bracket goes
/// on; in XPPAUT's language, one that ends in a backslash. Superscripts become `^(...)`. The last
/// two tokens are always EndOfStatement and EndOfText.
std::vector<Token> tokenize(const Source& source, Language language, Diagnostics& diagnostics);

}  // namespace hopfline::detail
