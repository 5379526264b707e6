#include "model/formula.hpp"

#include <fmt/core.h>

#include <string>

namespace hopfline::detail {
namespace {

constexpr int kDeepestNesting = 200;

}  // namespace

bool FormulaParser::accept(std::string_view text) {
  if (peek().text != text) return false;
  take();
  return true;
}

void FormulaParser::expect(std::string_view text) {
  if (!accept(text)) expected(quote(text));
}

Token FormulaParser::name() {
  if (peek().kind != Token::Kind::Name) expected("a name");
  return take();
}

void FormulaParser::expected(std::string_view what) const {
  const std::string found = peek().text.empty() ? "the end of the line" : quote(peek().text);
  source.fail(peek().offset, fmt::format("expected {}, found {}", what, found));
}
void FormulaParser::end_statement() {
  if (peek().is(")")) source.fail(peek().offset, "this ')' closes no bracket");
  if (peek().kind != Token::Kind::EndOfStatement) expected("the end of the line");
  take();
}

Formula FormulaParser::formula() {
  output_.clear();
  sum();
  return output_;
}

void FormulaParser::emit(const Token& token, Op op) {
  output_.push_back({Term::Kind::Operator, token, op});
}

void FormulaParser::sum() {
  product();
  while (peek().is("+") || peek().is("-")) {
    const Token& sign = take();
    product();
    emit(sign, sign.is("+") ? Op::Add : Op::Subtract);
  }
}

void FormulaParser::product() {
  signed_power();
  while (peek().is("*") || peek().is("/")) {
    const Token& sign = take();
    signed_power();
    emit(sign, sign.is("*") ? Op::Multiply : Op::Divide);
  }
  if (language_ == Language::Claims && peek().text == "within") return;
  if (peek().kind == Token::Kind::Name || peek().kind == Token::Kind::Number || peek().is("(")) {
    source.fail(peek().offset, fmt::format("an operator is missing before {}; write * to multiply",
                                           quote(peek().text)));
  }
}

void FormulaParser::signed_power() {
  if (++depth_ > kDeepestNesting) {
    source.fail(peek().offset,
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

void FormulaParser::atom() {
  if (peek().kind == Token::Kind::Number) return output_.push_back({Term::Kind::Number, take()});
  if (peek().is("(")) {
    const Token& open = take();
    sum();
    return close(open);
  }
  if (peek().kind != Token::Kind::Name) expected("a number, a name or '('");
  const Token& word = take();
  if (peek().is("'")) {
    source.fail(word.offset,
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

void FormulaParser::close(const Token& open) {
  std::size_t ahead = 0;
  while (peek(ahead).kind == Token::Kind::EndOfStatement) ++ahead;
  if (peek(ahead).is(")")) next_ += ahead;  // A closing bracket may stand on a line of its own.
  if (peek().kind == Token::Kind::EndOfStatement) {
    source.fail(open.offset, "this '(' is never closed");
  }
  expect(")");
}

Formula parse_formula(const Source& source) {
  FormulaParser parser(source, Language::Model);
  Formula result = parser.formula();
  parser.end_statement();
  if (parser.peek().kind == Token::Kind::EndOfStatement) parser.take();
  if (parser.peek().kind != Token::Kind::EndOfText) parser.expected("a single expression");
  return result;
}

}  // namespace hopfline::detail
