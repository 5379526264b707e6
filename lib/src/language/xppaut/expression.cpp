#include "language/xppaut/expression.hpp"

#include <fmt/core.h>

#include "language/xppaut/lines.hpp"

namespace hopfline::detail {
namespace {

bool is_comparison(const Token& sign) {
  return sign.is("<") || sign.is(">") || sign.is("<=") || sign.is(">=") || sign.is("==") ||
         sign.is("!=");
}

constexpr std::string_view kTightComparison =
    "as in XPPAUT, a comparison binds as tightly as ^, so a+b>c is a+(b>c); add brackets to say "
    "what is meant";

}  // namespace

void XppautFormulaParser::emit_call(const Token& word, std::string_view function, int arguments) {
  output.push_back({.kind = Term::Kind::Call,
                    .token = {word.kind, function, word.offset},
                    .arguments = arguments});
}

void XppautFormulaParser::combine(const Token& sign, const Token* left, const Token* right) {
  if (sign.is("|") || sign.is("&")) return emit_call(sign, sign.text, 2);
  for (const Token* comparison : {left, right}) {
    if (comparison != nullptr) diagnostics.warn(comparison->offset, kTightComparison);
  }
  if (sign.is("+") || sign.is("-")) return emit(sign, sign.is("+") ? Op::Add : Op::Subtract);
  emit(sign, sign.is("*") ? Op::Multiply : Op::Divide);
}

void XppautFormulaParser::sum() {
  const Token* left = product();
  while (peek().is("+") || peek().is("-") || peek().is("|")) {
    const Token& sign = take();
    const Token* right = product();
    combine(sign, left, right);
    left = right;
  }
}

const Token* XppautFormulaParser::product() {
  const Token* last = signed_operand();
  while (peek().is("*") || peek().is("/") || peek().is("&")) {
    const Token& sign = take();
    const Token* right = signed_operand();
    combine(sign, last, right);
    last = right;
  }
  end_product();
  return last;
}

const Token* XppautFormulaParser::signed_operand() {
  const Nesting nesting(*this);
  if (!peek().is("+") && !peek().is("-") && !is_word(peek(), "not")) return tight();
  const Token& sign = take();
  const Token* comparison = signed_operand();
  if (sign.kind == Token::Kind::Name) emit_call(sign, "not", 1);
  if (sign.is("-")) emit(sign, Op::Negate);
  if (sign.is("-") && comparison != nullptr) diagnostics.warn(comparison->offset, kTightComparison);
  return comparison;
}

const Token* XppautFormulaParser::tight() {
  atom();
  const Token* last = nullptr;
  while (peek().is("^") || is_comparison(peek())) {
    const Token& sign = take();
    if (last != nullptr && is_comparison(*last)) {
      diagnostics.warn(last->offset, kTightComparison);
    } else if (last != nullptr && sign.is("^")) {
      diagnostics.warn(sign.offset,
                       "as in XPPAUT, a^b^c is (a^b)^c; add brackets to say what is meant");
    }
    const bool negative = accept("-");
    if (!negative) accept("+");
    atom();
    if (negative) emit(sign, Op::Negate);
    if (sign.is("^")) {
      emit(sign, Op::Power);
    } else {
      emit_call(sign, sign.text, 2);
    }
    last = &sign;
  }
  return last != nullptr && is_comparison(*last) ? last : nullptr;
}

void XppautFormulaParser::named(const Token& word) {
  if (is_word(word, "int") && (peek().is("{") || peek().is("[")))
    source.fail(word.offset, "Volterra integrals (int) are not supported");
  if (is_word(word, "i") && accept("'"))
    return output.push_back({Term::Kind::Name, {word.kind, kSumIndex, word.offset}});
  if (peek().is("'")) {
    source.fail(
        word.offset,
        peek(1).is("=")
            ? "a new equation starts here, but the line before is unfinished"
            : "a derivative on the right-hand side: XPPAUT has none, and no neutral equations");
  }
  if (peek().is("(")) {
    if (is_word(word, "delay") || is_word(word, "del_shft")) delayed_names.push_back(peek(1));
    if (is_word(word, "if")) return conditional(word);
    if (is_word(word, "sum")) return summation(word);
    if (is_word(word, "shift") || is_word(word, "del_shft")) return shift(word);
  }
  FormulaParser::named(word);
}

void XppautFormulaParser::bracketed_after(std::string_view word) {
  if (!is_word(peek(), word) || !peek(1).is("(")) expected(fmt::format("{}(...)", word));
  take();
  atom();
}

void XppautFormulaParser::conditional(const Token& word) {
  atom();
  bracketed_after("then");
  bracketed_after("else");
  emit_call(word, "if", 3);
}

void XppautFormulaParser::summation(const Token& word) {
  const Token& open = take();
  sum();
  expect(",");
  sum();
  close(open);
  const std::size_t place = output.size();
  output.push_back({.kind = Term::Kind::Call, .token = word, .form = Term::Form::Sum});
  bracketed_after("of");
  output[place].arguments = static_cast<int>(output.size() - place - 1);
}

void XppautFormulaParser::shift(const Token& word) {
  const Token& open = take();
  const Token variable = name();
  expect(",");
  sum();
  output.push_back({.kind = Term::Kind::Call, .token = variable, .form = Term::Form::Shift});
  if (is_word(word, "del_shft")) {
    expect(",");
    sum();
    emit_call(word, "delay", 2);
  }
  close(open);
}

}  // namespace hopfline::detail
