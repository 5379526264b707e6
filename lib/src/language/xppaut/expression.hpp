#pragma once

#include "language/formula.hpp"

namespace hopfline::detail {

/// Reads expressions as XPPAUT does. Every level groups to the left, and a comparison binds as
/// tightly as a power:
///   sum     = product {("+" | "-" | "|") product}
///   product = signed {("*" | "/" | "&") signed}
///   signed  = ("+" | "-" | "not") signed | tight
///   tight   = atom {("^" | "<" | ">" | "<=" | ">=" | "==" | "!=") ["+" | "-"] atom}
/// Logical operators and `if` become calls.
class XppautFormulaParser : public FormulaParser {
 public:
  XppautFormulaParser(const Source& text, Diagnostics& notes)
      : FormulaParser(text, Language::Xppaut, notes) {}

 protected:
  /// The first arguments of the calls of `delay` and `del_shft`.
  std::vector<Token> delayed_names;

 private:
  void sum() override;
  void named(const Token& word) override;

  // Each returns the comparison that it consists of, if that stands without brackets.
  const Token* product();
  const Token* signed_operand();
  const Token* tight();

  void combine(const Token& sign, const Token* left, const Token* right);
  void emit_call(const Token& word, std::string_view function, int arguments);
  void bracketed_after(std::string_view word);
  void conditional(const Token& word);
  void summation(const Token& word);
  void shift(const Token& word);
};

}  // namespace hopfline::detail
