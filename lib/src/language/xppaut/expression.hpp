#pragma once

#include <limits>
#include "language/formula.hpp"

namespace hopfline::detail {

/// Reads expressions as XPPAUT does. Powers group to the left, and a comparison binds as tightly:
///   power = atom {("^" | "<" | ">" | "<=" | ">=" | "==" | "!=") ["+" | "-"] atom}
/// Comparisons, logical operators and `if` become calls.
class XppautFormulaParser : public FormulaParser {
 public:
  XppautFormulaParser(const Source& text, Diagnostics& notes)
      : FormulaParser(text, Language::Xppaut, notes) {}

 protected:
  /// Takes a sign, if there is one. True if it is a minus.
  bool accept_sign() { return peek().is("+", "-") && take().is("-"); }

  /// The first arguments of the calls of `delay` and `del_shft`.
  std::vector<Token> delayed_names;

 private:
  const Token* power() override {
    atom();
    const Token* comparison = nullptr;
    for (bool raised = false; peek().is("^", "<", ">", "<=", ">=", "==", "!=");) {
      const Token& sign = take();
      warn_if_bare(comparison);
      if (raised && sign.is("^"))
        warn(sign, "as in XPPAUT, a^b^c is (a^b)^c; add brackets to say what is meant");
      const bool negative = accept_sign();
      atom();
      if (negative) emit(sign, Op::Negate);
      raised = sign.is("^");
      if (raised) {
        emit(sign, Op::Power);
      } else {
        emit_call(sign, 2);
      }
      comparison = raised ? nullptr : &sign;
    }
    return comparison;
  }

  void named(const Token& word) override {
    if (word.is_word("int") && peek().is("{", "[")) return convolution(word);
    if (word.is_word("i") && accept("'"))
      return output.push_back({Term::Kind::Name, word.spelt(kSumIndex)});
    if (peek().is("'") && peek(1).is("=")) fail(word, kUnfinished);
    if (peek().is("'"))
      fail(word, "a derivative on the right-hand side: XPPAUT has none, and no neutral equations");
    if (peek().is("(")) {
      if (word.is_word("delay") || word.is_word("del_shft")) delayed_names.push_back(peek(1));
      if (word.is_word("if")) return conditional(word);
      if (word.is_word("sum")) return summation(word);
      if (word.is_word("shift") || word.is_word("del_shft")) return shift(word);
    }
    FormulaParser::named(word);
  }

  void bracketed_after(std::string_view word) {
    if (!peek().is_word(word) || !peek(1).is("(")) expected(fmt::format("{}(...)", word));
    take();
    atom();
  }

  void conditional(const Token& word) {
    atom();
    bracketed_after("then");
    bracketed_after("else");
    emit_call(word.spelt("if"), 3);
  }

  void summation(const Token& word) {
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

  /// int{k(t)#u} is ∫ k(s) u(t - s) ds, and int[m]{...} divides its kernel by s^m.
  void convolution(const Token& word) {
    const Term lag{Term::Kind::Name, word.spelt("s'")};
    const auto number = [&](double value) {
      output.push_back({Term::Kind::Number, {Token::Kind::Number, word.text, word.offset, value}});
    };
    const std::size_t first = output.size();
    const bool singular = accept("[");
    if (singular) {
      output.push_back(lag);
      sum();
      emit(word, Op::Negate);
      emit(word, Op::Power);
      expect("]");
    }
    expect("{");
    const bool is_convolution = [&] {
      std::size_t k = 0;
      while (!peek(k).is("#", "}") && !peek(k).ends_statement()) ++k;
      return peek(k).is("#");
    }();
    if (!is_convolution)
      fail(word, "Volterra integrals other than convolutions, int{{k(t)#u}}, are not supported");
    sum();
    for (std::size_t k = first; k < output.size(); ++k) {
      if (output[k].kind == Term::Kind::Name && output[k].token.is_word("t")) output[k] = lag;
    }
    if (singular) emit(word, Op::Multiply);
    expect("#");
    sum();
    expect("}");
    output.push_back(lag);
    emit_call(word.spelt("delay"), 2);
    emit(word, Op::Multiply);
    const std::size_t limits = output.size();
    number(0);
    number(std::numeric_limits<double>::infinity());
    emit_integral(lag.token, first, limits);
    warn(word,
         "XPPAUT's integral starts at t = 0, and this one takes in the history too; the two agree "
         "where the history makes the integrand zero, and have the same equilibria and orbits");
  }

  void shift(const Token& word) {
    const Token& open = take();
    const Token variable = name();
    expect(",");
    sum();
    output.push_back({.kind = Term::Kind::Call, .token = variable, .form = Term::Form::Shift});
    if (word.is_word("del_shft")) {
      expect(",");
      sum();
      emit_call(word.spelt("delay"), 2);
    }
    close(open);
  }
};

}  // namespace hopfline::detail
