#include "language/parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>

#include "language/derivatives.hpp"
#include "language/first_order.hpp"
#include "language/xppaut/statements.hpp"
#include "text/spelling.hpp"

namespace hopfline::detail {
namespace {

struct Keyword {
  std::string_view text;
  Statement::Kind kind;
};
constexpr std::array<Keyword, 5> kKeywords{{{"param", Statement::Kind::Parameter},
                                            {"let", Statement::Kind::Let},
                                            {"positive", Statement::Kind::Positive},
                                            {"guess", Statement::Kind::Guess},
                                            {"init", Statement::Kind::Init}}};

class Parser : FormulaParser {
 public:
  Parser(const Source& text, Diagnostics& notes) : FormulaParser(text, Language::Model, notes) {}

  std::vector<Statement> statements() {
    const auto made_names = std::make_shared<MadeNames>();
    std::vector<Token> tokens = tokenize(source, Language::Model, diagnostics);
    parameters = spell_derivatives_with_primes(tokens, *made_names).parameters;
    start(std::move(tokens));
    each_statement([&] { statement(); });
    statements_ = reduce_to_first_order(std::move(statements_), source, diagnostics);
    for (Statement& item : statements_) item.made_names = made_names;
    return std::move(statements_);
  }

 private:
  /// Whether the statement has an `=` and a derivative, and does not start as a function does.
  bool at_equation() const {
    bool function = peek().kind == Token::Kind::Name && peek(1).is("(");
    bool derivative = false;
    std::size_t k = 0;
    for (; !peek(k).is("="); ++k) {
      if (peek(k).ends_statement()) return false;
      derivative = derivative || is_derivative(peek(k));
      if (k > 1 && peek(k).kind != Token::Kind::Name && !peek(k).is(",") && !peek(k).is(")"))
        function = false;
    }
    if (function && !derivative) return false;
    for (; !derivative && !peek(k).ends_statement(); ++k) derivative = is_derivative(peek(k));
    return derivative;
  }

  void statement() {
    if (peek().kind == Token::Kind::Name && peek(1).kind == Token::Kind::Name) return list();
    if (at_equation() || is_derivative(peek())) return equation();
    if (peek().kind == Token::Kind::Symbol) {
      source.fail(
          peek().offset,
          fmt::format("a statement cannot start with {}; {}", quote(peek().text),
                      peek().is("/") && !peek(1).is("(") && peek(1).kind == Token::Kind::Symbol
                          ? "a comment starts with #"
                          : "to continue a line, end the one before with the operator"));
    }
    if (peek().kind == Token::Kind::Number) unknown_statement(peek());
    const Token first = name();
    if (peek().is("(")) return function(first);
    unknown_statement(first);
  }

  [[noreturn]] void unknown_statement(const Token& first) const {
    if (peek().is("=")) {
      source.fail(first.offset,
                  fmt::format("start with 'param' to make {} a parameter, or 'let' to name an "
                              "expression; an equation is written x' = ...",
                              quote(first.text)));
    }
    source.fail(
        first.offset,
        first.text == "done"
            ? "'done' ends an XPPAUT file, whose name must end in .ode"
            : "expected a statement, such as x' = ... or param a = 1; a comment starts with #");
  }

  void list() {
    const Token keyword = peek();
    const auto* found = std::find_if(kKeywords.begin(), kKeywords.end(),
                                     [&](const Keyword& k) { return k.text == keyword.text; });
    if (found == kKeywords.end()) {
      std::vector<std::string> known;
      for (const Keyword& k : kKeywords) known.emplace_back(k.text);
      // Without an = or a comma, it is more likely to be a title.
      const bool listed = peek(2).is("=") || peek(2).is(",");
      const std::string hint = suggestion(keyword.text, known);
      if (hint.empty() && at_equation()) return equation();  // A product without its sign.
      source.fail(keyword.offset,
                  fmt::format("unknown statement {}{}", quote(keyword.text),
                              listed && !hint.empty() ? hint : "; a comment starts with #" + hint));
    }
    take();
    do {
      Statement item{found->kind};
      item.name = item.defines() ? new_name() : name();
      if (item.kind != Statement::Kind::Positive) item.formula = right_side();
      statements_.push_back(std::move(item));
    } while (accept_comma());
  }

  Token new_name() {
    if (is_derivative(peek()))
      source.fail(peek().offset, "a prime marks a derivative, and cannot be part of a new name");
    return name();
  }

  Formula right_side() {
    expect("=");
    Formula result = formula();
    for (const Term& term : result) {
      if (peek().is("=") && is_derivative(term.token)) {
        source.fail(term.token.offset,
                    "a new equation starts here, but the line before is unfinished");
      }
    }
    return result;
  }

  void equation() {
    Formula left = formula();
    statements_.push_back({Statement::Kind::Equation, {}, {}, right_side(), std::move(left)});
    if (peek().is(",") && peek(1).kind != Token::Kind::Number)
      source.fail(peek().offset, "an equation does not end in a comma; delete it, or write ;");
  }

  void function(const Token& function_name) {
    std::vector<Token> arguments;
    expect("(");
    if (peek().text == "0" && peek(1).is(")")) {
      source.fail(function_name.offset, "a starting value is written as in: init x = 1");
    }
    do {
      arguments.push_back(new_name());
    } while (accept(","));
    expect(")");
    statements_.push_back({Statement::Kind::Function, function_name, arguments, right_side()});
  }

  std::vector<Statement> statements_;
};

}  // namespace

Language language_of(const Source& source) {
  const std::string name = plain_spelling(source.name, Case::Ignored);
  if (name.ends_with(".dde")) return Language::Model;
  return name.ends_with(".ode") || looks_like_xppaut(source.text) ? Language::Xppaut
                                                                  : Language::Model;
}

std::vector<Statement> parse_statements(const Source& source, Diagnostics& diagnostics) {
  if (language_of(source) == Language::Xppaut) return parse_xppaut(source, diagnostics);
  return Parser(source, diagnostics).statements();
}

std::vector<Statement> parse_statements(const Source& source) {
  Diagnostics diagnostics(source);
  std::vector<Statement> statements = Parser(source, diagnostics).statements();
  diagnostics.throw_errors();
  return statements;
}

}  // namespace hopfline::detail
