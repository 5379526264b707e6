#pragma once

#include <algorithm>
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

/// A cursor over tokens that reads expressions; each language adds its statements.
///
/// Recursive descent:
///   sum     = product {("+" | "-") product}
///   product = signed {("*" | "/") signed}
///   signed  = ("+" | "-") signed | atom ["^" signed]
///   atom    = number | name ["(" sum {"," sum} ")"] | "(" sum ")"
class FormulaParser {
 public:
  FormulaParser(const Source& text, Language language)
      : source(text), language_(language), tokens_(tokenize(text, language)) {}

  const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
  }
  const Token& take() { return tokens_[next_++]; }
  void skip(std::size_t count) { next_ += count; }
  /// Takes the next token if it is this symbol or word.
  bool accept(std::string_view text);
  void expect(std::string_view text);
  Token name();
  Formula formula();
  void end_statement();
  [[noreturn]] void expected(std::string_view what) const;

  const Source& source;

 private:
  void emit(const Token& token, Op op);
  void sum();
  void product();
  void signed_power();
  void atom();
  void close(const Token& open);

  Language language_;
  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  int depth_ = 0;
  Formula output_;
};

/// A text that is a single expression.
Formula parse_formula(const Source& source);

}  // namespace hopfline::detail
