#pragma once

#include <algorithm>
#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "expression/operation.hpp"
#include "language/lexer.hpp"

namespace hopfline::detail {

/// The name that the index of XPPAUT's sum has in a formula.
constexpr std::string_view kSumIndex = "i'";
constexpr std::string_view kUnfinished =
    "a new equation starts here, but the line before is unfinished";

/// One step of an expression in postfix order, its names not yet looked up.
struct Term {
  enum class Kind : std::uint8_t { Number, Name, Call, Operator };
  /// XPPAUT's two calls that do not just take values. A Sum follows its two limits and precedes its
  /// summand. A Shift follows a number, and is the variable that many places after its token's.
  /// A Raised call was written after its power, as in x^2(t - tau).
  /// An Integral is laid out as a Sum is, and its token is its variable.
  enum class Form : std::uint8_t { Plain, Sum, Shift, Raised, Integral };

  Kind kind;
  Token token;
  Op op = Op::Constant;  ///< Of an operator.
  Form form = Form::Plain;
  /// Of a call: whether a comma between its arguments could be a decimal one, as in f(0,5).
  bool decimal_comma = false;
  int arguments = 0;  ///< Of a call; of a sum or an integral, the number of terms in it.
};
using Formula = std::vector<Term>;

/// A cursor over tokens that reads expressions; each language adds its statements.
///
/// Recursive descent. Only XPPAUT has "|", "&" and "not", and it has a power of its own.
///   sum     = product {("+" | "-" | "|") product}
///   product = signed {("*" | "/" | "&") signed}
///   signed  = ("+" | "-" | "not") signed | power
///   power   = atom ["^" signed] | name "^" signed "(" sum ")"
///   atom    = number | name ["(" sum {"," sum} ")"] | "(" sum ")"
///           | "integral" "(" sum "," name "=" sum ":" sum ")"
class FormulaParser : public Reporter {
 public:
  FormulaParser(const Source& text, Language language, Diagnostics& notes)
      : Reporter(text, notes), language_(language) {}
  virtual ~FormulaParser() = default;

  /// Takes the tokens to read, which end as those of `tokenize` do.
  void start(std::vector<Token> tokens) { tokens_ = std::move(tokens); }
  /// Calls `statement` for each one that is not empty, and goes on after an error in it.
  template <typename Action>
  void each_statement(Action statement) {
    while (peek().kind != Token::Kind::EndOfText) {
      const std::size_t first = next_;
      const bool read = diagnostics.attempt([&] {
        if (!peek().ends_statement()) statement();
        end_statement();
      });
      if (!read) skip_statement(first);
    }
  }

  const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
  }
  const Token& take() { return tokens_[std::min(next_++, tokens_.size() - 1)]; }
  void skip(std::size_t count) { next_ += count; }
  /// Takes the next token if it is this symbol or word.
  bool accept(std::string_view text);
  /// Takes a comma between the items of a list, and refuses a decimal one.
  bool accept_comma();
  void expect(std::string_view text);
  Token name();
  /// A name that is being defined.
  Token new_name();
  /// Those of a function's definition, with the closing bracket.
  std::vector<Token> argument_names();
  Formula formula();
  void end_statement();
  [[noreturn]] void expected(std::string_view what) const;

 protected:
  void sum();
  /// Returns the comparison that it ends in, if that stands without brackets; so do the two
  /// levels between.
  virtual const Token* power();
  /// What follows a name in an expression.
  virtual void named(const Token& word);
  void atom();
  void emit(const Token& token, Op op) { output.push_back({Term::Kind::Operator, token, op}); }
  void emit_call(const Token& word, int arguments);
  void warn_if_bare(const Token* comparison) const;
  void close(const Token& open);

  /// Puts an integral after its limits, which were read after the integrand [first, limits).
  void emit_integral(const Token& variable, std::size_t first, std::size_t limits);

  Formula output;
  /// Names that cannot be called, so that x^n(t - tau) is a power of a delayed value.
  std::set<std::string> parameters;

 private:
  /// What follows the integrand, which starts at `first` in the output.
  void integral(const Token& open, std::size_t first);
  const Token* product();
  const Token* signed_power();
  void combine(const Token& sign, const Token* left, const Token* right);
  /// Refuses a second factor that has no operator before it.
  void end_product() const;
  void skip_statement(std::size_t first);
  bool at_decimal_comma() const;
  void check_raised_dot() const;

  Language language_;
  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  int depth_ = 0;
};

/// A text that is a single expression.
Formula parse_formula(const Source& source);

}  // namespace hopfline::detail
