#include "language/scope.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>
#include <string>

#include "expression/derivative.hpp"
#include "text/limits.hpp"

namespace hopfline::detail {
namespace {

using Kind = Statement::Kind;

constexpr std::string_view kNeutral =
    "the highest derivative of a state is delayed: neutral equations are not supported";
constexpr std::string_view kStateDependent =
    "this delay depends on a state: state-dependent delays are not supported";

}  // namespace

/// Marks a definition as being expanded for as long as it lives.
class Scope::Expansion {
 public:
  Expansion(Scope& scope, Symbol& symbol)
      : scope_(scope), symbol_(symbol), literal_(scope.graph_.literal) {
    symbol.expanding = true;
    ++scope.depth_;
    // The model's own definitions are folded, as its delays need.
    scope.graph_.literal = literal_ && symbol.home == &scope;
  }
  ~Expansion() {
    symbol_.expanding = false;
    --scope_.depth_;
    scope_.graph_.literal = literal_;
  }

 private:
  Scope& scope_;
  Symbol& symbol_;
  bool literal_;
};

std::size_t Scope::place_of_delay(NodeId delay) const {
  const auto found = delay_places_.find(delay);
  return found != delay_places_.end() ? found->second : 0;
}

void Scope::spend(std::size_t steps, const Token& place) {
  steps_ += steps;
  if (graph_.size() > kLargestGraph) {
    abandon(
        source_, place.offset,
        fmt::format("the model expands to more than the limit of {} operations", kLargestGraph));
  }
  if (steps_ > kMostSteps) {
    abandon(source_, place.offset,
            fmt::format("expanding the model takes more than the limit of {} steps", kMostSteps));
  }
}

Expr Scope::build(std::span<const Term> formula, const Arguments& arguments) {
  std::vector<Expr> stack;
  const auto pop = [&] {
    const Expr top = stack.back();
    stack.pop_back();
    return top;
  };
  for (std::size_t k = 0; k < formula.size(); ++k) {
    const Term& term = formula[k];
    spend(1, term.token);
    if (term.kind == Term::Kind::Number) {
      stack.push_back(graph_.constant(term.token.value));
    } else if (term.kind == Term::Kind::Name) {
      stack.push_back(value(respelt(term.token, arguments), arguments));
    } else if (term.form == Term::Form::Shift) {
      stack.back() = shifted(respelt(term.token, {}), stack.back());
    } else if (term.form == Term::Form::Sum) {
      const Expr high = pop();
      stack.back() = sum(formula.subspan(k, 1 + term.arguments), stack.back(), high, arguments);
      k += term.arguments;
    } else if (term.kind == Term::Kind::Call) {
      Term use = term;
      use.token = respelt(term.token, arguments);
      const Expr result = invoke(use, std::span(stack).last(term.arguments), arguments);
      stack.resize(stack.size() - term.arguments);
      stack.push_back(result);
    } else {
      const Expr right = is_unary(term.op) ? Expr{} : pop();
      stack.back() = call(term.op, stack.back(), right);
    }
  }
  return stack.back();
}

Expr Scope::rate(const Statement& equation) {
  Symbol* state = find(equation.name.text);
  // Otherwise its declaration has failed.
  if (state == nullptr || state->statement != &equation)
    throw SourceError("", equation.name.offset);
  return expand(*state, equation.name, {});
}

Expr Scope::value(const Token& name, const Arguments& arguments) {
  if (const auto found = arguments.find(name.text); found != arguments.end()) return found->second;
  Symbol* found = find(name.text);
  if (found != nullptr) {
    Symbol& symbol = *found;
    const Kind kind = symbol.statement->kind;
    if (kind == Kind::Parameter) return graph_.leaf(Op::Parameter, symbol.index);
    if (kind == Kind::Equation) return graph_.state(symbol.index, graph_.constant(0));
    if (kind != Kind::Function) return expand(symbol, name, {});
  }
  if (found != nullptr || builtins_.contains(name.text)) {
    if (diagnostics_.doubts(name.text)) throw SourceError("", name.offset);
    source_.fail(name.offset,
                 fmt::format("{} is a function: give its arguments in brackets", quote(name.text)));
  }
  if (Symbol* state = find_antiderivative(name)) return expand(*state, name, {});
  if (predefined.contains(name.text)) return predefined.at(name.text);
  if (name.text == "t" && outer_ != nullptr)
    source_.fail(name.offset, "claims are about equilibria, so they cannot use the time t");
  if (name.text == "t") return graph_.leaf(Op::Time);
  if (name.text == "pi" || name.text == "π") return graph_.constant(std::numbers::pi);
  unknown(name, arguments);
}

Expr Scope::invoke(const Term& call, std::span<const Expr> values, const Arguments& arguments) {
  const Token& name = call.token;
  if (!arguments.contains(name.text)) {
    Symbol* found = find(name.text);
    const bool is_builtin = found == nullptr && builtins_.contains(name.text);
    if (is_builtin || (found != nullptr && found->statement->kind == Kind::Function)) {
      if (call.form == Term::Form::Raised)
        source_.fail(name.offset, "the power of a function goes last, as in sin(x)^2");
      if (is_builtin) return invoke_builtin(call, values);
      check_count(call, found->statement->arguments.size());
      return expand(*found, name, values);
    }
    if (found == nullptr && language_ == Language::Model && find_antiderivative(name) != nullptr) {
      check_count(call, 1);
      if (!graph_.equals(delay_in(name, values[0]).id, 0)) source_.fail(name.offset, kNeutral);
      return value(name, arguments);
    }
  }
  const Expr now = value(name, arguments);
  const bool moves = graph_.contains(now.id, Op::State) || graph_.contains(now.id, Op::Time);
  if (language_ != Language::Model || !moves) {
    source_.fail(name.offset,
                 fmt::format("{} is not a function; write * to multiply, as in {}*(...){}",
                             quote(name.text), name.text.size() > 60 ? "a" : name.text,
                             moves && language_ == Language::Xppaut
                                 ? "; in XPPAUT a delayed value is written delay(x, tau)"
                                 : ""));
  }
  check_count(call, 1);
  return delayed(name, now, delay_in(name, values[0]));
}

Expr Scope::invoke_builtin(const Term& call, std::span<const Expr> values) {
  const Token& name = call.token;
  const Builtin& builtin = builtins_.find(name.text)->second;
  if (!builtin.takes_more || std::ssize(values) < builtin.arguments)
    check_count(call, builtin.arguments);
  if (name.text.starts_with("bessel") && graph_.contains(values[0].id, Op::State)) {
    source_.fail(name.offset,
                 fmt::format("the order of {}(order, x) cannot depend on a state", name.text));
  }
  // A Bessel function of constants is evaluated at once, by a recurrence.
  if (name.text.starts_with("bessel")) spend(100, name);
  if (name.text != "delay") return builtin.build(values);
  if (graph_.contains(values[1].id, Op::State)) source_.fail(name.offset, kStateDependent);
  if (graph_.contains(values[1].id, Op::Time))
    source_.fail(name.offset, "this delay varies with time: only constant delays are supported");
  return delayed(name, values[0], values[1]);
}

Expr Scope::expand(Symbol& symbol, const Token& use, std::span<const Expr> values) {
  const Statement& statement = *symbol.statement;
  Call key{&statement, {}};
  for (const Expr& argument : values) key.second.push_back(argument.id);
  if (const auto found = expansions_.find(key); found != expansions_.end()) return found->second;

  if (symbol.expanding && may_hold_itself(symbol)) {
    symbol.holds_itself = true;
    return placeholder(symbol);
  }
  if (symbol.expanding) {
    source_.fail(use.offset, fmt::format("{} is defined in terms of itself, which is circular",
                                         quote(use.text)));
  }
  if (depth_ >= kDeepestExpansion)
    abandon(source_, use.offset, fmt::format("definitions are nested more than {} deep", depth_));
  if (!values.empty() && ++calls_ > kMostCalls) {
    abandon(
        source_, use.offset,
        fmt::format("the model's functions expand to more than the limit of {} calls", kMostCalls));
  }
  Arguments arguments;
  for (std::size_t k = 0; k < values.size(); ++k)
    arguments[statement.arguments[k].text] = values[k];
  const Expansion expansion(*this, symbol);
  Expr result = symbol.home->build(statement.formula, arguments);
  if (symbol.holds_itself || !statement.left.empty()) result = symbol.home->solve(symbol, result);
  Expr& kept = expansions_[std::move(key)] = result;
  if (graph_.contains(result.id, Op::Input)) provisional_.push_back(&kept);
  return result;
}

/// XPPAUT drops the fraction.
long Scope::whole_number(Expr expression, const Token& place, std::string_view what) const {
  if (!graph_.is_constant(expression.id)) {
    source_.fail(place.offset, fmt::format("{} must be constant; declare what it uses with "
                                           "'number', not 'par'",
                                           what));
  }
  const double number = graph_[expression.id].value;
  if (!(std::abs(number) <= kLongestArray))
    source_.fail(place.offset, fmt::format("{} is past the limit of {}", what, kLongestArray));
  return static_cast<long>(number);
}

/// `terms` are the Sum and its summand.
Expr Scope::sum(std::span<const Term> terms, Expr low, Expr high, Arguments arguments) {
  const Token& word = terms.front().token;
  if (arguments.contains(kSumIndex)) source_.fail(word.offset, "sums cannot be nested in XPPAUT");
  const long last = whole_number(high, word, "the end of a sum");
  Expr total = graph_.constant(0);
  for (long k = whole_number(low, word, "the start of a sum"); k <= last; ++k) {
    spend(4, word);
    arguments[kSumIndex] = graph_.constant(static_cast<double>(k));
    total = total + build(terms.subspan(1), arguments);
  }
  return total;
}

Expr Scope::shifted(const Token& name, Expr places) {
  const Symbol* symbol = find(name.text);
  if (symbol == nullptr) unknown(name, {});
  const std::vector<Symbol*>& row = row_of(*symbol->statement);
  const long count = whole_number(places, name, "a shift");
  const long place = static_cast<long>(symbol->place) + count;
  if (place < 0 || place >= std::ssize(row)) {
    source_.fail(name.offset, fmt::format("shifting {} by {} leads past the variables of its kind",
                                          quote(name.text), count));
  }
  return value({name.kind, row[place]->statement->name.text, name.offset}, {});
}

/// The delay d of a moment t - d, however the moment is spelt.
Expr Scope::delay_in(const Token& name, Expr moment) {
  if (const auto found = delay_of_moment_.find(moment.id); found != delay_of_moment_.end())
    return found->second;
  const auto refuse = [&](std::string_view why) { source_.fail(name.offset, why); };
  if (!graph_.contains(moment.id, Op::Time)) {
    refuse(fmt::format("a delayed value is written {0}(t - delay); to multiply, write {0}*(...)",
                       name.text.size() > 60 ? "x" : name.text));
  }
  if (graph_.contains(moment.id, Op::State)) refuse(kStateDependent);
  const std::vector<NodeId> nodes = graph_.reachable({&moment.id, 1});
  spend(2 * kStepsToCopy * nodes.size(), name);
  const auto pace = directional_derivative(graph_, {&moment.id, 1}, [&](const GraphNode& leaf) {
    return graph_.constant(leaf.op == Op::Time ? 1 : 0);
  });
  bool shifted = graph_.equals(pace[0], 1);
  for (const NodeId id : nodes) {
    const Op op = graph_[id].op;  // A jump in time has no derivative to show it.
    if ((op == Op::Sign || op == Op::Heaviside) && graph_.contains(id, Op::Time)) shifted = false;
  }
  if (!shifted) refuse("this delay varies with time: only t minus a constant delay is supported");

  const auto at_zero = graph_.rewrite(graph_, {&moment.id, 1}, [&](const GraphNode& leaf, Expr) {
    return leaf.op == Op::Time ? graph_.constant(0) : graph_.leaf(leaf.op, leaf.index);
  });
  return delay_of_moment_[moment.id] = -graph_.at(at_zero[0]);
}

Expr Scope::delayed(const Token& name, Expr expression, Expr delay) {
  const auto shift = [&](const GraphNode& leaf, Expr earlier) {
    if (is_placeholder(leaf)) {
      source_.fail(name.offset, language_ == Language::Model
                                    ? kNeutral
                                    : "this fixed variable is defined in terms of its own past");
    }
    if (leaf.op == Op::State) {
      const Expr total = earlier + delay;
      delay_places_.try_emplace(total.id, name.offset);
      return graph_.state(leaf.index, total);
    }
    const Expr same = graph_.leaf(leaf.op, leaf.index);
    return leaf.op == Op::Time ? same - delay : same;
  };
  if (const GraphNode node = graph_[expression.id]; node.op == Op::State)
    return shift(node, graph_.at(node.left));
  const std::pair key(expression.id, delay.id);
  if (const auto found = delayed_.find(key); found != delayed_.end()) return found->second;
  spend(kStepsToCopy * graph_.reachable({&expression.id, 1}).size(), name);
  return delayed_[key] = graph_.at(graph_.rewrite(graph_, {&expression.id, 1}, shift)[0]);
}

void Scope::check_count(const Term& call, std::size_t wanted) const {
  const auto given = static_cast<std::size_t>(call.arguments);
  if (given == wanted) return;
  source_.fail(call.token.offset,
               fmt::format("{} takes {} argument{}, not {}{}", quote(call.token.text), wanted,
                           wanted == 1 ? "" : "s", given,
                           given > wanted && call.decimal_comma
                               ? "; for a decimal comma write a point, as in 0.5"
                               : ""));
}

}  // namespace hopfline::detail
