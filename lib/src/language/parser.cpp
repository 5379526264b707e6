#include "language/parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>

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
/// Primes that Unicode counts as letters, so that they may also be part of a name.
constexpr std::array<std::string_view, 3> kLetterPrimes{"\u02B9", "\u02BC", "\u0374"};
constexpr std::string_view kSecondDerivative =
    "write a second derivative as two equations: x' = v, v' = ...";

bool spells(const Token& token, std::string_view word) {
  return token.kind == Token::Kind::Name && plain_spelling(token.text) == word;
}

/// The x of dx, or nothing.
std::string_view differential_of(std::string_view name) {
  for (const std::string_view d : {"d", "𝑑"}) {
    if (name.starts_with(d)) return name.substr(d.size());
  }
  return {};
}

class Parser : FormulaParser {
 public:
  Parser(const Source& text, Diagnostics& notes) : FormulaParser(text, Language::Model, notes) {}

  std::vector<Statement> statements() {
    start(tokenize(source, Language::Model, diagnostics));
    each_statement([&] { statement(); });
    return std::move(statements_);
  }

 private:
  /// The number of tokens in `(t)`, if that comes next.
  std::size_t of_time() const {
    return peek().is("(") && spells(peek(1), "t") && peek(2).is(")") ? 3 : 0;
  }

  void statement() {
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
    if (peek().kind == Token::Kind::Name) return list(first);
    if (accept("'")) return equation(first);
    for (const std::string_view prime : kLetterPrimes) {
      if (first.text.size() > prime.size() && first.text.ends_with(prime) &&
          peek(of_time()).is("="))
        return equation(
            {first.kind, first.text.substr(0, first.text.size() - prime.size()), first.offset});
    }
    const std::string_view state = differential_of(first.text);
    if (!state.empty() && peek(of_time()).is("/") && spells(peek(of_time() + 1), "dt")) {
      skip(of_time() + 2);
      return equation({first.kind, state, first.offset + first.text.size() - state.size()});
    }
    if (peek().is("(")) return function(first);
    unknown_statement(first);
  }

  [[noreturn]] void unknown_statement(const Token& first) const {
    if (first.text.starts_with('d') &&
        ((first.text == "d" && peek().is("^")) || (peek().is("/") && peek(1).text == "dt2")))
      source.fail(first.offset, kSecondDerivative);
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

  void list(const Token& keyword) {
    const auto* found = std::find_if(kKeywords.begin(), kKeywords.end(),
                                     [&](const Keyword& k) { return k.text == keyword.text; });
    if (found == kKeywords.end()) {
      std::vector<std::string> known;
      for (const Keyword& k : kKeywords) known.emplace_back(k.text);
      // Without an = or a comma, it is more likely to be a title.
      const bool listed = peek(1).is("=") || peek(1).is(",");
      const std::string hint = suggestion(keyword.text, known);
      source.fail(keyword.offset,
                  fmt::format("unknown statement {}{}", quote(keyword.text),
                              listed && !hint.empty() ? hint : "; a comment starts with #" + hint));
    }
    do {
      Statement item{found->kind, name(), {}, {}};
      if (item.kind != Statement::Kind::Positive) {
        expect("=");
        item.formula = formula();
      }
      statements_.push_back(std::move(item));
    } while (accept_comma());
  }

  void equation(const Token& state) {
    if (peek().is("'")) source.fail(peek().offset, kSecondDerivative);
    skip(of_time());
    expect("=");
    statements_.push_back({Statement::Kind::Equation, state, {}, formula()});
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
      arguments.push_back(name());
    } while (accept(","));
    expect(")");
    expect("=");
    statements_.push_back({Statement::Kind::Function, function_name, arguments, formula()});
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
