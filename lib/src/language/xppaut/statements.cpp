#include <map>

#include "language/parser.hpp"
#include "language/xppaut/expression.hpp"
#include "language/xppaut/tokens.hpp"
#include "text/characters.hpp"

namespace hopfline::detail {
namespace {

using Kind = Statement::Kind;

/// XPPAUT knows a directive by its first letters.
constexpr std::pair<std::string_view, std::string_view> kRefused[]{
    {"gl", "events (global)"},
    {"gr", "groups (group)"},
    {"wi", "noise terms (wiener)"},
    {"wein", "noise terms (wiener)"},
    {"mark", "Markov variables (markov)"},
    {"tab", "lookup tables (table)"},
    {"vec", "vectors (vector)"},
    {"vol", "Volterra equations (volterra)"},
    {"sol", "algebraic equations (solve)"},
    {"spec", "network sums (special)"},
    {"exp", "external libraries (export)"},
    {"opt", "option files (options)"}};

std::string folded(std::string_view name) { return plain_spelling(name, Case::Ignored); }

Formula constant(const Token& place, double value) {
  return {{Term::Kind::Number, {Token::Kind::Number, place.text, place.offset, value}}};
}

class Parser : XppautFormulaParser {
 public:
  using XppautFormulaParser::XppautFormulaParser;

  std::vector<Statement> statements() {
    start(xppaut_tokens(source, *made_names_, diagnostics));
    each_statement([&] {
      statement();
      accept(";");
    });
    // XPPAUT applies these last, wherever they stand.
    statements_.insert(statements_.end(), array_starts_.begin(), array_starts_.end());
    for (Statement& item : statements_) item.made_names = made_names_;
    if (!delayed_names.empty() && !keeps_past_) {
      warn(delayed_names.front(),
           "without @ delay=..., XPPAUT takes the present value for a delayed one; here it is "
           "delayed");
    }
    check_uses();
    return std::move(statements_);
  }

 private:
  [[noreturn]] void refuse(const Token& place, std::string_view what) const {
    fail(place, "{} are not supported", what);
  }

  void skip_line() {
    while (!peek().ends_statement()) take();
  }

  void define(Kind kind, const Token& defined, std::vector<Token> arguments = {}) {
    expect("=");
    statements_.push_back({kind, defined, std::move(arguments), formula()});
  }

  void statement() {
    if (accept("@")) return options();
    if (accept(kArrayStart)) return array_start();
    if (accept("!")) return define(Kind::Derived, name());
    if (peek().is("#include")) refuse(peek(), "included files (#include)");
    if (peek().text == "0" && peek(1).is("=")) refuse(peek(), "algebraic equations (0=)");
    if (peek().is("{")) {  // A row that follows `markov`, which has been refused already.
      if (!diagnostics.doubts("markov")) expected("a statement");
      return skip_line();
    }
    if (peek().kind == Token::Kind::Symbol) {
      fail(peek(),
           "a statement cannot start with {}; to continue a line, end the one before with a "
           "backslash",
           quote(peek()));
    }
    const Token first = name();
    if (accept("'")) return equation(first);
    if (peek().is("=")) return define(Kind::Let, first);
    if (first.text.size() > 1 && folded(first.text).starts_with('d') && peek().is("/") &&
        peek(1).is_word("dt")) {
      skip(2);
      const std::size_t d = first_character(first.text).bytes;
      return equation({first.kind, first.text.substr(d), first.offset + d});
    }
    if (peek().is("(")) return bracketed(first);
    directive(first);
  }

  void equation(const Token& state) {
    if (peek().is("'")) fail(peek(), "write a second derivative as two equations: x'=v and v'=...");
    if (peek().is("(") && peek(1).is_word("t") && peek(2).is(")")) skip(3);
    define(Kind::Equation, state);
  }

  void bracketed(const Token& first) {
    take();
    if (peek().is_word("t") && peek(1).is("+")) refuse(first, "maps (difference equations)");
    if (peek().text == "0" && peek(1).is(")")) return history(first);
    define(Kind::Function, first, argument_names());
  }

  /// The rest of `x(0)=formula`.
  void history(const Token& state) {
    skip(2);
    const Token& leading = peek(peek(1).is("-", "+") ? 2 : 1);
    const double leading_number = peek(1).is("-") ? -leading.value : leading.value;
    define(Kind::Init, state);
    statements_.back().leading_number = leading_number;
  }

  /// One element of `x[1..n](0)=formula`, which gives only the value at t = 0.
  void array_start() {
    const Token state = name();
    skip(3);
    expect("=");
    Formula value = formula();
    for (Term& term : value) {
      if (term.kind != Term::Kind::Name || !term.token.is_word("t")) continue;
      warn(state,
           "as in XPPAUT, this sets the value at t = 0 and no history; for a history, write "
           "x[j](0)=... inside a % block");
      term = constant(term.token, 0).front();
    }
    array_starts_.push_back({Kind::Start, state, {}, std::move(value)});
  }

  void directive(const Token& keyword) {
    const std::string word = folded(keyword.text);
    const bool assigns = peek().is_name() && peek(1).is("=");
    const auto abbreviates = [&](std::string_view full) {
      return full.starts_with(word) || (assigns && word.front() == full.front());
    };
    if (abbreviates("parameters") || word == "params") return values(Kind::Parameter);
    if (abbreviates("numbers")) return values(Kind::Number);
    if (abbreviates("initial")) return values(Kind::Start);
    if (word.starts_with("au")) return auxiliary();
    if (word == "set" || word == "only") return skip_line();  // Neither changes the model.
    if (word == "b" || word == "bdry" || word == "bndry" || word.starts_with("bound")) {
      warn(keyword, "boundary conditions (bdry) play no part in any command");
      return skip_line();
    }
    for (const auto& [start, what] : kRefused) {
      if (word.starts_with(start) || start.starts_with(word)) refuse(keyword, what);
    }
    fail(keyword, "unknown statement {}; a comment starts with #", quote(keyword));
  }

  /// Its name may be anything, such as P.E. It heads a column, so other signs become underscores.
  void auxiliary() {
    Token label = peek().is_number() ? take() : name();
    std::string& text = made_names_->emplace_back(label.text);
    while (!peek().is("=") && !peek().ends_statement()) {
      const Token part = take();
      text += part.kind != Token::Kind::Symbol || part.is(".") ? part.text : "_";
    }
    label.text = text;
    define(Kind::Auxiliary, label);
  }

  bool at_end_of_item() const {
    return peek().ends_statement() || peek().is(",", ";") || peek().is_name();
  }

  /// XPPAUT would take the number that a formula starts with, and drop the rest.
  Token signed_number(std::string_view advice) {
    const bool negative = accept_sign();
    if (peek().kind == Token::Kind::Invalid) expected("a number");
    Token number = peek();
    if (number.is_number()) take();
    const bool glued = peek().is_name() && number.adjoins(peek());
    if (!number.is_number() || glued || !at_end_of_item())
      fail(peek(), "XPPAUT takes only a plain number here{}", advice);
    if (negative) number.value = -number.value;
    return number;
  }

  /// Items are separated by commas or blanks.
  void values(Kind kind) {
    const std::string_view advice = kind == Kind::Start ? "; for a formula, write x(0)=..."
                                                        : "; for a formula, write !name=...";
    do {
      const Token item = name();
      Token value{.text = "0"};
      if (accept("=")) {
        value = signed_number(advice);
      } else if (at_end_of_item()) {
        warn(item, "{} has no value, so it is 0", quote(item));
      } else {
        expected("'='");
      }
      statements_.push_back({kind, item, {}, constant(item.spelt(value.text), value.value)});
      while (accept_comma()) {
      }
    } while (!peek().ends_statement() && !peek().is(";"));
  }

  /// Most options are about plots and solvers, and have no bearing here.
  void options() {
    while (!peek().ends_statement()) {
      const Token option = take();
      if (!option.is_name() || !accept("=")) continue;
      const std::string word = folded(option.text);
      if (word.starts_with("meth") && folded(peek().text).starts_with('d'))
        refuse(option, "maps (meth=discrete)");
      if (word == "delay") keeps_past_ = peek().value > 0;
      if (word == "fold") warn(option, "fold has no effect: no state is taken modulo a period");
      for (const std::string_view known : {"total", "dt", "nout", "njmp", "t0"}) {
        if (word != known) continue;
        const Token plain = option.spelt(known == "njmp" ? "nout" : known);
        statements_.push_back({Kind::Option, plain, {}, constant(option, signed_number("").value)});
        accept_comma();
      }
    }
  }

  /// Points out the uses of names that XPPAUT would not read as they are read here.
  void check_uses() {
    std::map<std::string, const Statement*> defined;
    for (const Statement& item : statements_) {
      const bool of_time = item.arguments.size() == 1 && item.arguments[0].is_word("t");
      if (item.kind == Kind::Let || of_time) defined.try_emplace(folded(item.name.text), &item);
    }
    if (defined.empty()) return;
    const auto definition_of = [&](const Token& use) {
      const auto found = defined.find(folded(use.text));
      return found != defined.end() ? found->second : nullptr;
    };
    for (const Token& use : delayed_names) {
      if (definition_of(use) != nullptr)
        warn(use, "XPPAUT cannot delay a fixed variable; here its formula is delayed");
    }
    for (const Statement& item : statements_) {
      if (item.kind == Kind::Function) continue;  // Its arguments may hide any name.
      for (const Term& term : item.formula) {
        if (term.kind == Term::Kind::Name) check_use(item, term.token, definition_of(term.token));
      }
    }
  }

  void check_use(const Statement& user, const Token& use, const Statement* used) {
    if (used == nullptr) return;
    if (used->kind == Kind::Function) {
      diagnostics.doubt(use.text);
      diagnostics.attempt([&] { refuse(used->name, "Volterra equations (name(t)=...)"); });
    } else if (user.kind == Kind::Let && used > &user) {
      warn(use,
           "{} is used before its definition; XPPAUT would take its value from the step before, "
           "which is not done here",
           quote(use));
    }
  }

  std::vector<Statement> statements_;
  std::vector<Statement> array_starts_;
  std::shared_ptr<MadeNames> made_names_ = std::make_shared<MadeNames>();
  bool keeps_past_ = false;  ///< Whether the file gives XPPAUT a longest delay.
};

}  // namespace

std::vector<Statement> parse_xppaut(const Source& source, Diagnostics& diagnostics) {
  return Parser(source, diagnostics).statements();
}

}  // namespace hopfline::detail
