#include "language/formula.hpp"

#include <fmt/core.h>

#include <string>
#include <utility>

#include "text/characters.hpp"
#include "text/limits.hpp"

namespace hopfline::detail {
namespace {

constexpr std::size_t kLongestInAdvice = 24;

std::string_view brief(const Token& token) {
  return token.text.size() > kLongestInAdvice ? "..." : token.text;
}

std::string why_invalid(const Token& token) {
  const char32_t first = first_character(token.text).code;
  if (is_digit(first) || lowered(first) != 0 || (first == '.' && token.text.size() > 1))
    return "this number does not fit a double";
  if (first == '^' || first == '*') return "a power of a power needs brackets, as in (x^2)^3";
  return complaint_about(token.text);
}

}  // namespace

FormulaParser::Nesting::Nesting(FormulaParser& parser) : depth_(parser.depth_) {
  if (depth_ >= kDeepestNesting) {
    parser.source.fail(parser.peek().offset,
                       fmt::format("the expression is nested more than {} deep", kDeepestNesting));
  }
  ++depth_;
}

void FormulaParser::start(std::vector<Token> tokens) {
  tokens_ = std::move(tokens);
  next_ = 0;
}

const Token& FormulaParser::take() {
  const Token& token = peek();
  ++next_;
  return token;
}

void FormulaParser::skip_statement(std::size_t first) {
  for (next_ = first; !peek().ends_statement(); ++next_) {
    if (peek().kind != Token::Kind::Name) continue;
    diagnostics.doubt(peek().text);
    if (next_ == first && peek().text.starts_with('d')) diagnostics.doubt(peek().text.substr(1));
  }
}

bool FormulaParser::accept(std::string_view text) {
  if (peek().text != text || peek().kind == Token::Kind::Invalid) return false;
  take();
  return true;
}

bool FormulaParser::at_decimal_comma() const {
  if (next_ == 0 || !peek().is(",") || peek(1).kind != Token::Kind::Number) return false;
  const Token& before = tokens_[next_ - 1];
  return before.kind == Token::Kind::Number && before.adjoins(peek()) && peek().adjoins(peek(1));
}

bool FormulaParser::accept_comma() {
  if (at_decimal_comma()) expected("a name");
  return accept(",");
}

void FormulaParser::expect(std::string_view text) {
  if (!accept(text)) expected(quote(text));
}

Token FormulaParser::name() {
  if (peek().kind != Token::Kind::Name) expected("a name");
  return take();
}

void FormulaParser::expected(std::string_view what) const {
  if (peek().kind == Token::Kind::Invalid) source.fail(peek().offset, why_invalid(peek()));
  if (at_decimal_comma()) {
    source.fail(peek().offset,
                fmt::format("a number cannot hold a comma; write {0}.{1} for a decimal comma{2}",
                            brief(tokens_[next_ - 1]), brief(peek(1)),
                            peek(1).text.size() == 3 ? ", and thousands without one" : ""));
  }
  const std::string found = peek().text.empty() ? "the end of the line" : quote(peek().text);
  const bool slashes = peek().is("/") && next_ > 0 && tokens_[next_ - 1].is("/");
  source.fail(peek().offset, fmt::format("expected {}, found {}{}", what, found,
                                         slashes ? "; a comment starts with #" : ""));
}

void FormulaParser::end_statement() {
  if (peek().is(")")) source.fail(peek().offset, "this ')' closes no bracket");
  if (!peek().ends_statement()) expected("the end of the line");
  take();
}

Formula FormulaParser::formula() {
  output.clear();
  sum();
  return output;
}

void FormulaParser::emit(const Token& token, Op op) {
  output.push_back({Term::Kind::Operator, token, op});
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
    check_raised_dot();
    const Token& sign = take();
    signed_power();
    emit(sign, sign.is("*") ? Op::Multiply : Op::Divide);
  }
  if (language_ != Language::Claims || peek().text != "within") end_product();
}

/// Some journals print one half as 0·5.
void FormulaParser::check_raised_dot() const {
  constexpr std::string_view kDot = "·";
  const Token& before = tokens_[next_ - 1];
  if (before.kind != Token::Kind::Number || peek(1).kind != Token::Kind::Number ||
      peek(2).is("^") || !before.adjoins(peek()) || peek(1).offset != peek().offset + kDot.size() ||
      source.text.compare(peek().offset, kDot.size(), kDot) != 0)
    return;
  diagnostics.warn(peek().offset,
                   fmt::format("{0}·{1} is read as a product; for a decimal point, write {0}.{1}",
                               brief(before), brief(peek(1))));
}

void FormulaParser::end_product() const {
  const Token& next = peek();
  if (next.kind != Token::Kind::Name && next.kind != Token::Kind::Number && !next.is("(")) return;
  const Token& before = tokens_[next_ - 1];
  std::string_view otherwise;
  if (next.is("(") && peek(1).kind == Token::Kind::Number && peek(2).is(")") &&
      peek(3).ends_statement()) {
    otherwise = "; if it is the equation's number, delete it";
  } else if (next.is("(") && output.back().op == Op::Power) {
    otherwise = "; the power of a function or a delayed value goes last, as in sin(x)^2";
  } else if (before.kind == Token::Kind::Number && next.kind == Token::Kind::Number) {
    otherwise = "; a number has no spaces and one point";
  } else if (peek(1).is("=")) {
    otherwise = "; between two definitions, write a comma";
  }
  source.fail(next.offset,
              fmt::format("an operator is missing before {}; write * to multiply, as in {}*{}{}",
                          quote(next.text), before.is(")") ? "(...)" : brief(before),
                          next.is("(") ? "(...)" : brief(next), otherwise));
}

void FormulaParser::signed_power() {
  const Nesting nesting(*this);
  if (peek().is("+") || peek().is("-")) {
    const Token& sign = take();
    signed_power();
    if (sign.is("-")) emit(sign, Op::Negate);
  } else {
    power();
  }
}

void FormulaParser::power() {
  const std::size_t base = output.size();
  atom();
  if (!peek().is("^")) return;
  const bool of_name = language_ == Language::Model && output.size() == base + 1 &&
                       output.back().kind == Term::Kind::Name;
  const Token& sign = take();
  if (of_name && peek(1).is("(") && parameters.contains(plain_spelling(peek().text))) {
    output.push_back({Term::Kind::Name, take()});
  } else {
    signed_power();
  }
  if (of_name && peek().is("(")) {
    const Formula written(output.begin() + static_cast<std::ptrdiff_t>(base), output.end());
    output.resize(base);
    named(written.front().token);
    output.back().form = Term::Form::Raised;
    output.insert(output.end(), written.begin() + 1, written.end());
  }
  emit(sign, Op::Power);
}

void FormulaParser::atom() {
  if (peek().kind == Token::Kind::Number) return output.push_back({Term::Kind::Number, take()});
  if (peek().is("(")) {
    const Token& open = take();
    sum();
    return close(open);
  }
  if (peek().kind != Token::Kind::Name) expected("a number, a name or '('");
  named(take());
}

void FormulaParser::named(const Token& word) {
  if (!peek().is("(")) return output.push_back({Term::Kind::Name, word});
  const Token& open = take();
  Term call{Term::Kind::Call, word};
  do {
    sum();
    ++call.arguments;
    call.decimal_comma = call.decimal_comma || at_decimal_comma();
  } while (accept(","));
  close(open);
  output.push_back(call);
}

void FormulaParser::close(const Token& open) {
  std::size_t ahead = 0;
  while (peek(ahead).kind == Token::Kind::EndOfStatement) ++ahead;
  if (peek(ahead).is(")")) next_ += ahead;  // A closing bracket may stand on a line of its own.
  if (peek().ends_statement()) source.fail(open.offset, "this '(' is never closed");
  expect(")");
}

Formula parse_formula(const Source& source) {
  Diagnostics diagnostics(source);
  FormulaParser parser(source, Language::Model, diagnostics);
  parser.start(tokenize(source, Language::Model, diagnostics));
  Formula result = parser.formula();
  parser.end_statement();
  if (parser.peek().kind == Token::Kind::EndOfStatement) parser.take();
  if (parser.peek().kind != Token::Kind::EndOfText) parser.expected("a single expression");
  return result;
}

}  // namespace hopfline::detail
