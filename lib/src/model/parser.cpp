#include "model/parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>

namespace hopfline::detail {
namespace {

constexpr int kDeepestNesting = 200;

struct Keyword {
  std::string_view text;
  Statement::Kind kind;
};
constexpr std::array<Keyword, 5> kKeywords{{{"param", Statement::Kind::Parameter},
                                            {"let", Statement::Kind::Let},
                                            {"positive", Statement::Kind::Positive},
                                            {"guess", Statement::Kind::Guess},
                                            {"init", Statement::Kind::Init}}};

/// Recursive descent:
///   sum     = product {("+" | "-") product}
///   product = signed {("*" | "/") signed}
///   signed  = ("+" | "-") signed | atom ["^" signed]
///   atom    = number | name ["(" sum {"," sum} ")"] | "(" sum ")"
class Parser {
 public:
  explicit Parser(const Source& source) : source_(source), tokens_(tokenize(source)) {}

  std::vector<Statement> statements() {
    while (peek().kind != Token::Kind::EndOfText) {
      if (peek().kind != Token::Kind::EndOfStatement) statement();
      end_statement();
    }
    return std::move(statements_);
  }

  Formula whole_formula() {
    Formula result = formula();
    end_statement();
    if (peek().kind == Token::Kind::EndOfStatement) take();
    if (peek().kind != Token::Kind::EndOfText) expected("a single expression");
    return result;
  }

 private:
  const Token& peek(std::size_t ahead = 0) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
  }
  const Token& take() { return tokens_[next_++]; }
  bool accept(std::string_view symbol) {
    if (!peek().is(symbol)) return false;
    take();
    return true;
  }
  void expect(std::string_view symbol) {
    if (!accept(symbol)) expected(quote(symbol));
  }
  Token name() {
    if (peek().kind != Token::Kind::Name) expected("a name");
    return take();
  }
  [[noreturn]] void expected(std::string_view what) const {
    const std::string found = peek().text.empty() ? "the end of the line" : quote(peek().text);
    source_.fail(peek().offset, fmt::format("expected {}, found {}", what, found));
  }
  void end_statement() {
    if (peek().is(")")) source_.fail(peek().offset, "this ')' closes no bracket");
    if (peek().kind != Token::Kind::EndOfStatement) expected("the end of the line");
    take();
  }

  void statement() {
    if (peek().kind == Token::Kind::Symbol) {
      source_.fail(peek().offset,
                   fmt::format("a statement cannot start with {}; to continue a line, end the one "
                               "before with the operator",
                               quote(peek().text)));
    }
    const Token first = name();
    if (peek().kind == Token::Kind::Name) return list(first);
    if (accept("'")) return equation(first);
    if (peek().is("(")) return function(first);
    if (first.text.size() > 1 && first.text.front() == 'd' && peek().is("/") &&
        peek(1).text == "dt") {
      next_ += 2;
      return equation({Token::Kind::Name, first.text.substr(1), first.offset + 1});
    }
    source_.fail(first.offset,
                 peek().is("=")
                     ? fmt::format("start with 'param' to make {} a parameter, or 'let' to name an "
                                   "expression; an equation is written x' = ...",
                                   quote(first.text))
                     : "expected a statement, such as x' = ... or param a = 1");
  }

  void list(const Token& keyword) {
    const auto* found = std::find_if(kKeywords.begin(), kKeywords.end(),
                                     [&](const Keyword& k) { return k.text == keyword.text; });
    if (found == kKeywords.end()) {
      std::vector<std::string> known;
      for (const Keyword& k : kKeywords) known.emplace_back(k.text);
      const std::string hint = suggestion(keyword.text, known);
      source_.fail(keyword.offset, fmt::format("unknown statement {}{}", quote(keyword.text),
                                               hint.empty() ? "; a comment starts with #" : hint));
    }
    do {
      Statement item{found->kind, name(), {}, {}};
      if (item.kind != Statement::Kind::Positive) {
        expect("=");
        item.formula = formula();
      }
      statements_.push_back(std::move(item));
    } while (accept(","));
  }

  void equation(const Token& state) {
    if (peek().is("'")) {
      source_.fail(peek().offset, "write a second derivative as two equations: x' = v, v' = ...");
    }
    if (peek().is("(") && peek(1).text == "t" && peek(2).is(")")) next_ += 3;
    expect("=");
    statements_.push_back({Statement::Kind::Equation, state, {}, formula()});
  }

  void function(const Token& function_name) {
    std::vector<Token> arguments;
    expect("(");
    do {
      arguments.push_back(name());
    } while (accept(","));
    expect(")");
    expect("=");
    statements_.push_back({Statement::Kind::Function, function_name, arguments, formula()});
  }

  Formula formula() {
    output_.clear();
    sum();
    return output_;
  }

  void emit(const Token& token, Op op) { output_.push_back({Term::Kind::Operator, token, op}); }

  void sum() {
    product();
    while (peek().is("+") || peek().is("-")) {
      const Token& sign = take();
      product();
      emit(sign, sign.is("+") ? Op::Add : Op::Subtract);
    }
  }

  void product() {
    signed_power();
    while (peek().is("*") || peek().is("/")) {
      const Token& sign = take();
      signed_power();
      emit(sign, sign.is("*") ? Op::Multiply : Op::Divide);
    }
    if (peek().kind == Token::Kind::Name || peek().kind == Token::Kind::Number || peek().is("(")) {
      source_.fail(
          peek().offset,
          fmt::format("an operator is missing before {}; write * to multiply", quote(peek().text)));
    }
  }

  void signed_power() {
    if (++depth_ > kDeepestNesting) {
      source_.fail(peek().offset,
                   fmt::format("the expression is nested more than {} deep", kDeepestNesting));
    }
    if (peek().is("+") || peek().is("-")) {
      const Token& sign = take();
      signed_power();
      if (sign.is("-")) emit(sign, Op::Negate);
    } else {
      atom();
      if (peek().is("^")) {
        const Token& sign = take();
        signed_power();
        emit(sign, Op::Power);
      }
    }
    --depth_;
  }

  void atom() {
    if (peek().kind == Token::Kind::Number) return output_.push_back({Term::Kind::Number, take()});
    if (peek().is("(")) {
      const Token& open = take();
      sum();
      return close(open);
    }
    if (peek().kind != Token::Kind::Name) expected("a number, a name or '('");
    const Token& word = take();
    if (peek().is("'")) {
      source_.fail(
          word.offset,
          peek(1).is("=")
              ? "a new equation starts here, but the line before is unfinished"
              : "a derivative on the right-hand side: neutral equations are not supported");
    }
    if (!peek().is("(")) return output_.push_back({Term::Kind::Name, word});
    const Token& open = take();
    int arguments = 0;
    do {
      sum();
      ++arguments;
    } while (accept(","));
    close(open);
    output_.push_back({Term::Kind::Call, word, Op::Constant, arguments});
  }

  void close(const Token& open) {
    std::size_t ahead = 0;
    while (peek(ahead).kind == Token::Kind::EndOfStatement) ++ahead;
    if (peek(ahead).is(")")) next_ += ahead;  // A closing bracket may stand on a line of its own.
    if (peek().kind == Token::Kind::EndOfStatement) {
      source_.fail(open.offset, "this '(' is never closed");
    }
    expect(")");
  }

  const Source& source_;
  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  int depth_ = 0;
  Formula output_;
  std::vector<Statement> statements_;
};

}  // namespace

std::vector<Statement> parse_statements(const Source& source) {
  return Parser(source).statements();
}

Formula parse_formula(const Source& source) { return Parser(source).whole_formula(); }

}  // namespace hopfline::detail
