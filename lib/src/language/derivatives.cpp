#include "language/derivatives.hpp"

#include <algorithm>
#include <optional>
#include <unordered_map>

#include "text/characters.hpp"
#include "text/limits.hpp"

namespace hopfline::detail {
namespace {

/// Points into tokens that end with an EndOfStatement, so a match can always look one further.
using Cursor = Token*;

/// A token that has become part of another is marked as an end of the text, and then removed.
void absorb(Cursor first, Cursor last) {
  std::for_each(first, last, [](Token& token) { token.kind = Token::Kind::EndOfText; });
}

void remove_absorbed(std::vector<Token>& tokens) {
  const auto absorbed = [](const Token& token) { return token.kind == Token::Kind::EndOfText; };
  tokens.erase(std::remove_if(tokens.begin(), tokens.end() - 1, absorbed), tokens.end() - 1);
}

/// Past a pair of brackets that holds no others, if one starts here.
Cursor after_brackets(Cursor open) {
  if (!open->is("(")) return open;
  Cursor at = open + 1;
  while (!at->is("(", ")") && !at->ends_statement()) ++at;
  return at->is(")") ? at + 1 : open;
}

bool is_of_time(Cursor at) {
  return at->is("(") && at[1].is_name() && plain_spelling(at[1].text) == "t" && at[2].is(")");
}

/// The one digit of `^2` or `^(2)`, which the cursor is moved past; 1 if there is none.
char take_exponent(Cursor& at) {
  if (!at->is("^")) return '1';
  const bool bracketed = at[1].is("(");
  const Token& number = at[bracketed ? 2 : 1];
  if (!number.is_number() || number.value < 2 || number.value > 9) return '1';
  const auto digit = static_cast<int>(number.value);
  if (digit != number.value || (bracketed && !at[3].is(")"))) return '1';
  at += bracketed ? 4 : 2;
  return static_cast<char>('0' + digit);
}

/// dx/dt, d²x/dt², d^2x/dt^2 or d2x/dt2, perhaps with a moment in brackets after the x.
struct Leibniz {
  std::string_view state;
  int order;
  Cursor moment, slash, end;
};

std::optional<Leibniz> leibniz_at(Cursor first) {
  if (!first->text.starts_with('d') && !first->text.starts_with("𝑑")) return {};
  std::string_view state = first->text.substr(first_character(first->text).bytes);
  Cursor at = first + 1;
  std::string denominator = "dt";
  char order = '1';
  const bool raised = state.empty();
  if (raised) {
    order = take_exponent(at);
    if (order == '1' || !at->is_name()) return {};
    state = (at++)->text;
  } else if (state.size() > 1 && state[0] >= '2' && state[0] <= '9') {
    denominator += order = state[0];
    state.remove_prefix(1);
  }
  Cursor slash = after_brackets(at);
  if (!slash->is("/") || !slash[1].is_name() || plain_spelling(slash[1].text) != denominator)
    return {};
  Cursor end = slash + 2;
  if (raised && take_exponent(end) != order) return {};
  return Leibniz{state, order - '0', at, slash, end};
}

/// Whether the statement goes on with `=` or `(t) =`.
bool equals_follows(Cursor at) { return at[is_of_time(at) ? 3 : 0].is("="); }

void note_definitions(Cursor first, DefinedNames& names) {
  const auto note = [&](std::string_view name) { names.all.insert(plain_spelling(name)); };
  if (!first->is_name()) return;
  if (const auto derivative = leibniz_at(first); derivative && equals_follows(derivative->end))
    return note(derivative->state);
  if (first[1].is_name() && (first->text == "param" || first->text == "let")) {
    for (Cursor at = first + 1; !at->ends_statement(); ++at) {
      if (!at->is_name() || !at[1].is("=")) continue;
      note(at->text);
      if (first->text == "param") names.parameters.insert(plain_spelling(at->text));
    }
  } else if (Cursor end = after_brackets(first + 1); end != first + 1 && end->is("=")) {
    // A function and its arguments, but not ẋ(t) = ...
    if (is_of_time(first + 1) && order_of(primed_spelling(first->text)) > 0) return;
    std::for_each(first, end, [&](const Token& token) { note(token.text); });
  }
}

DefinedNames names_defined_in(std::vector<Token>& tokens) {
  DefinedNames names;
  for (Cursor at = tokens.data(); at->kind != Token::Kind::EndOfText; ++at) {
    if (at == tokens.data() || at[-1].ends_statement()) note_definitions(at, names);
    if (at->is_name() && at[1].is("'")) names.all.insert(plain_spelling(at->text));
  }
  return names;
}

/// In the order of the text.
std::vector<Token> derivatives_in(const Statement& equation) {
  std::vector<Token> found;
  for (const Formula* side : {&equation.left, &equation.formula}) {
    for (const Term& term : *side) {
      if (is_derivative(term.token)) found.push_back(term.token);
    }
  }
  return found;
}

/// Whether the side is x' or x'(t), and nothing more.
bool is_lone_derivative(const Formula& side) {
  return is_derivative(side.back().token) &&
         (side.size() == 1 || (side.size() == 2 && plain_spelling(side[0].token.text) == "t"));
}

class Reduction : Reporter {
 public:
  using Reporter::Reporter;

  std::vector<Statement> run(std::vector<Statement> statements) {
    // One whose derivative stands past its end, as in "a = 0, x' = 2", has been refused already.
    std::erase_if(statements, [](const Statement& statement) {
      return statement.kind == Statement::Kind::Equation && derivatives_in(statement).empty();
    });
    std::vector<Statement*> equations;
    for (Statement& statement : statements) {
      if (statement.kind != Statement::Kind::Equation) continue;
      equations.push_back(&statement);
      for (const Token& derivative : derivatives_in(statement)) {
        Token& highest = state_of(derivative).highest;
        if (order_of(derivative.text) > order_of(highest.text)) highest = derivative;
      }
    }
    // The equations that have no choice take their states first.
    std::erase_if(equations, [&](Statement* equation) { return assign(*equation, false); });
    for (Statement* equation : equations) assign(*equation, true);

    std::vector<Statement> result;
    result.reserve(statements.size());
    for (Statement& statement : statements) {
      if (statement.kind != Statement::Kind::Equation) {
        result.push_back(std::move(statement));
      } else if (!diagnostics.attempt([&] { add_chain(statement, result); })) {
        for (const Token& derivative : derivatives_in(statement))
          diagnostics.doubt(derivative.text);
      }
    }
    return result;
  }

 private:
  struct State {
    Token highest;
    bool has_equation = false;
  };

  State& state_of(const Token& derivative) {
    return states_[plain_spelling(without_primes(derivative.text))];
  }

  bool is_highest(const Token& derivative) {
    return order_of(derivative.text) == order_of(state_of(derivative).highest.text);
  }

  /// Names the equation after a highest derivative; false if there is a choice that must wait.
  bool assign(Statement& equation, bool may_choose) {
    std::vector<Token> choices = derivatives_in(equation);
    const bool is_explicit = is_lone_derivative(equation.left) && is_highest(choices.front());
    std::erase_if(choices, [&](const Token& derivative) { return !is_highest(derivative); });
    if (choices.empty()) return true;
    if (is_explicit) choices.resize(1);
    if (choices.size() > 1 && !may_choose) return false;
    const auto is_free = [&](const Token& choice) { return !state_of(choice).has_equation; };
    const auto free = std::ranges::find_if(choices, is_free);
    equation.name = free != choices.end() ? *free : choices.front();
    state_of(equation.name).has_equation = true;
    if (is_explicit) equation.left = {};
    return true;
  }

  void add_chain(Statement& equation, std::vector<Statement>& result) {
    const Token highest = equation.name;
    if (highest.text.empty()) {
      const Token lower = derivatives_in(equation).front();
      const Token& other = state_of(lower).highest;
      fail(lower,
           "an equation must hold the highest derivative of a state, but line {} has a higher one "
           "of {}",
           source.line_of(other.offset), quote(without_primes(lower.text)));
    }
    const std::size_t order = order_of(highest.text);
    if (order > kHighestDerivative)
      fail(highest, "this derivative's order is past the limit of {}", kHighestDerivative);
    const auto derivative = [&](std::size_t k) {
      return highest.spelt(highest.text.substr(0, highest.text.size() - order + k));
    };
    for (std::size_t k = 1; k < order; ++k)
      result.push_back({equation.kind, derivative(k - 1), {}, {{Term::Kind::Name, derivative(k)}}});
    equation.name = derivative(order - 1);
    result.push_back(std::move(equation));
  }

  std::unordered_map<std::string, State> states_;  ///< By plain spelling.
};

}  // namespace

void join_primes(std::vector<Token>& tokens, MadeNames& made) {
  for (Token& token : tokens) {
    if (!token.is_name()) continue;
    Cursor end = &token + 1;
    while (end->is("'")) ++end;
    if (end == &token + 1) continue;
    token.text = made.emplace_back(token.text).append(end - &token - 1, '\'');
    absorb(&token + 1, end);
  }
  remove_absorbed(tokens);
}

DefinedNames spell_derivatives_with_primes(std::vector<Token>& tokens, MadeNames& made) {
  DefinedNames names = names_defined_in(tokens);
  const auto is_own = [&](const Token& name) {
    return names.all.contains(plain_spelling(name.text));
  };
  for (Token& token : tokens) {
    if (!token.is_name()) continue;
    Cursor at = &token;
    const bool starts = at == tokens.data() || at[-1].kind == Token::Kind::EndOfStatement;
    if (const auto found = leibniz_at(at)) {
      if (is_own(token) && is_own(found->slash[1]) && !(starts && equals_follows(found->end)))
        continue;
      token.text = made.emplace_back(found->state).append(found->order, '\'');
      absorb(at + 1, found->moment);
      absorb(found->slash, found->end);
    } else if (!is_ascii(token.text) && (!is_own(token) || (starts && at[1].is("=")))) {
      if (std::string primed = primed_spelling(token.text); order_of(primed) > 0)
        token.text = made.emplace_back(std::move(primed));
    }
  }
  remove_absorbed(tokens);
  join_primes(tokens, made);
  return names;
}

std::vector<Statement> reduce_to_first_order(std::vector<Statement> statements,
                                             const Source& source, Diagnostics& diagnostics) {
  return Reduction(source, diagnostics).run(std::move(statements));
}

bool only_names_derivative(const Statement& equation) {
  return equation.left.empty() && equation.formula.size() == 1 &&
         equation.formula[0].token.offset == equation.name.offset;
}

}  // namespace hopfline::detail
