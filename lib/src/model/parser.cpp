#include "model/parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string>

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
  explicit Parser(const Source& text) : FormulaParser(text, Language::Model) {}

  std::vector<Statement> statements() {
    while (peek().kind != Token::Kind::EndOfText) {
      if (peek().kind != Token::Kind::EndOfStatement) statement();
      end_statement();
    }
    return std::move(statements_);
  }

 private:
  void statement() {
    if (peek().kind == Token::Kind::Symbol) {
      source.fail(peek().offset,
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
      skip(2);
      return equation({Token::Kind::Name, first.text.substr(1), first.offset + 1});
    }
    source.fail(first.offset,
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
      source.fail(keyword.offset, fmt::format("unknown statement {}{}", quote(keyword.text),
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
      source.fail(peek().offset, "write a second derivative as two equations: x' = v, v' = ...");
    }
    if (peek().is("(") && peek(1).text == "t" && peek(2).is(")")) skip(3);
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

  std::vector<Statement> statements_;
};

}  // namespace

std::vector<Statement> parse_statements(const Source& source) {
  return Parser(source).statements();
}

}  // namespace hopfline::detail
