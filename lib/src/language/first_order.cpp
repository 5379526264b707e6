#include "language/first_order.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "text/limits.hpp"

namespace hopfline::detail {
namespace {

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

class Reduction {
 public:
  Reduction(const Source& source, Diagnostics& diagnostics)
      : source_(source), diagnostics_(diagnostics) {}

  std::vector<Statement> run(std::vector<Statement> statements) {
    std::vector<Statement*> equations;
    for (Statement& statement : statements) {
      if (statement.kind == Statement::Kind::Equation) equations.push_back(&statement);
    }
    for (const Statement* equation : equations) note_orders(*equation);
    // The equations that have no choice take their states first.
    std::erase_if(equations, [&](Statement* equation) { return assign(*equation, false); });
    for (Statement* equation : equations) assign(*equation, true);

    std::vector<Statement> result;
    result.reserve(statements.size());
    for (Statement& statement : statements) {
      if (statement.kind != Statement::Kind::Equation) {
        result.push_back(std::move(statement));
      } else if (!diagnostics_.attempt([&] { add_chain(statement, result); })) {
        for (const Token& derivative : derivatives_in(statement))
          diagnostics_.doubt(derivative.text);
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

  void note_orders(const Statement& equation) {
    for (const Token& derivative : derivatives_in(equation)) {
      Token& highest = state_of(derivative).highest;
      if (order_of(derivative.text) > order_of(highest.text)) highest = derivative;
    }
  }

  /// Names the equation after a highest derivative; false if there is a choice that must wait.
  bool assign(Statement& equation, bool may_choose) {
    std::vector<Token> choices = derivatives_in(equation);
    const bool is_explicit = is_lone_derivative(equation.left) && is_highest(choices.front());
    std::erase_if(choices, [&](const Token& derivative) { return !is_highest(derivative); });
    if (choices.empty()) return true;
    if (is_explicit) choices.resize(1);
    if (choices.size() > 1 && !may_choose) return false;
    const auto free = std::find_if(choices.begin(), choices.end(), [&](const Token& derivative) {
      return !state_of(derivative).has_equation;
    });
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
      source_.fail(lower.offset,
                   fmt::format("an equation must hold the highest derivative of a state, but line "
                               "{} has a higher one of {}",
                               source_.line_of(other.offset), quote(without_primes(lower.text))));
    }
    const std::size_t order = order_of(highest.text);
    if (order > kHighestDerivative) {
      source_.fail(highest.offset, fmt::format("this derivative's order is past the limit of {}",
                                               kHighestDerivative));
    }
    const auto derivative = [&](std::size_t k) {
      return Token{highest.kind, highest.text.substr(0, highest.text.size() - order + k),
                   highest.offset};
    };
    for (std::size_t k = 1; k < order; ++k)
      result.push_back({equation.kind, derivative(k - 1), {}, {{Term::Kind::Name, derivative(k)}}});
    equation.name = derivative(order - 1);
    result.push_back(std::move(equation));
  }

  const Source& source_;
  Diagnostics& diagnostics_;
  std::unordered_map<std::string, State> states_;  ///< By plain spelling.
};

}  // namespace

std::vector<Statement> reduce_to_first_order(std::vector<Statement> statements,
                                             const Source& source, Diagnostics& diagnostics) {
  return Reduction(source, diagnostics).run(std::move(statements));
}

bool only_names_derivative(const Statement& equation) {
  return equation.left.empty() && equation.formula.size() == 1 &&
         equation.formula[0].token.offset == equation.name.offset;
}

}  // namespace hopfline::detail
