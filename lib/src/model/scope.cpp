#include "model/scope.hpp"

#include <fmt/core.h>

#include <numbers>
#include <string>

#include "model/derivative.hpp"

namespace hopfline::detail {
namespace {

constexpr int kDeepestExpansion = 500;
constexpr std::size_t kLargestGraph = 2'000'000;

using Kind = Statement::Kind;

}  // namespace

void Scope::declare_all(const std::vector<Statement>& statements) {
  std::map<Kind, int> counts;
  for (const Statement& statement : statements) {
    const bool defines = statement.kind != Kind::Positive && statement.kind != Kind::Guess &&
                         statement.kind != Kind::Init;
    if (defines) declare(statement, counts[statement.kind]++);
  }
}

void Scope::declare(const Statement& statement, int index) {
  const Token& name = statement.name;
  if (name.text == "t") source_.fail(name.offset, "'t' is time, and cannot be defined");
  const Symbol* hidden = outer_ != nullptr ? outer_->find(name.text) : nullptr;
  if (hidden != nullptr &&
      (hidden->statement->kind == Kind::Parameter || hidden->statement->kind == Kind::Equation)) {
    source_.fail(name.offset, fmt::format("{} is already a parameter or a state of the model",
                                          quote(name.text)));
  }
  if (!symbols_.try_emplace(name.text, Symbol{this, &statement, index}).second) {
    source_.fail(name.offset, fmt::format("{} is defined twice", quote(name.text)));
  }
}

Scope::Symbol* Scope::find(std::string_view name) {
  const auto found = symbols_.find(name);
  if (found != symbols_.end()) return &found->second;
  return outer_ != nullptr ? outer_->find(name) : nullptr;
}

void Scope::check(const Statement& statement) {
  // An argument may serve as a state, a delay or a time, so only the names can be checked here.
  if (statement.kind == Kind::Let) {
    value(statement.name, {});
    return;
  }
  Arguments arguments;
  for (const Token& argument : statement.arguments) {
    if (!arguments.try_emplace(argument.text).second) {
      source_.fail(argument.offset,
                   fmt::format("two arguments are named {}", quote(argument.text)));
    }
  }
  for (const Term& term : statement.formula) {
    const std::string_view name = term.token.text;
    const bool known = arguments.contains(name) || find(name) != nullptr ||
                       predefined.contains(name) || builtins_.contains(name) || name == "t" ||
                       name == "pi" || name == "π";
    if (term.token.kind == Token::Kind::Name && !known) unknown(term.token, arguments);
  }
}

std::size_t Scope::place_of_delay(NodeId delay, std::size_t otherwise) const {
  const auto found = delay_places_.find(delay);
  return found != delay_places_.end() ? found->second : otherwise;
}

Expr Scope::build(const Formula& formula, const Arguments& arguments) {
  std::vector<Expr> stack;
  for (const Term& term : formula) {
    if (term.kind == Term::Kind::Number) {
      stack.push_back(graph_.constant(term.token.value));
    } else if (term.kind == Term::Kind::Name) {
      stack.push_back(value(term.token, arguments));
    } else if (term.kind == Term::Kind::Call) {
      const Expr result = invoke(term.token, std::span(stack).last(term.arguments), arguments);
      stack.resize(stack.size() - term.arguments);
      stack.push_back(result);
    } else if (is_unary(term.op)) {
      stack.back() = call(term.op, stack.back());
    } else {
      const Expr right = stack.back();
      stack.pop_back();
      stack.back() = call(term.op, stack.back(), right);
    }
  }
  return stack.back();
}

Expr Scope::value(const Token& name, const Arguments& arguments) {
  if (const auto found = arguments.find(name.text); found != arguments.end()) return found->second;
  Symbol* found = find(name.text);
  if (found != nullptr) {
    Symbol& symbol = *found;
    const Kind kind = symbol.statement->kind;
    if (kind == Kind::Parameter) return graph_.leaf(Op::Parameter, symbol.index);
    if (kind == Kind::Equation) return graph_.state(symbol.index, graph_.constant(0));
    if (kind == Kind::Let) return expand(symbol, name, {});
  }
  if (found != nullptr || builtins_.contains(name.text)) {
    source_.fail(name.offset,
                 fmt::format("{} is a function: give its arguments in brackets", quote(name.text)));
  }
  if (predefined.contains(name.text)) return predefined.at(name.text);
  if (name.text == "t" && outer_ != nullptr)
    source_.fail(name.offset, "claims are about equilibria, so they cannot use the time t");
  if (name.text == "t") return graph_.leaf(Op::Time);
  if (name.text == "pi" || name.text == "π") return graph_.constant(std::numbers::pi);
  unknown(name, arguments);
}

Expr Scope::invoke(const Token& name, std::span<const Expr> values, const Arguments& arguments) {
  if (!arguments.contains(name.text)) {
    Symbol* found = find(name.text);
    if (found == nullptr && !predefined.contains(name.text))
      return invoke_builtin(name, values, arguments);
    if (found != nullptr && found->statement->kind == Kind::Function) {
      check_count(name, values.size(), found->statement->arguments.size());
      return expand(*found, name, values);
    }
  }
  const Expr now = value(name, arguments);
  if (outer_ != nullptr ||
      (!graph_.contains(now.id, Op::State) && !graph_.contains(now.id, Op::Time))) {
    source_.fail(name.offset,
                 fmt::format("{} is not a function; write * to multiply", quote(name.text)));
  }
  check_count(name, values.size(), 1);
  return delayed(now, delay_in(name, values[0]));
}

Expr Scope::invoke_builtin(const Token& name, std::span<const Expr> values,
                           const Arguments& arguments) {
  const auto found = builtins_.find(name.text);
  if (found == builtins_.end()) unknown(name, arguments);
  const Builtin& builtin = found->second;
  if (!builtin.takes_more || std::ssize(values) < builtin.arguments) {
    check_count(name, values.size(), builtin.arguments);
  }
  if (name.text == "besselj" && graph_.contains(values[0].id, Op::State)) {
    source_.fail(name.offset, "the order of besselj(order, x) cannot depend on a state");
  }
  return builtin.build(values);
}

Expr Scope::expand(Symbol& symbol, const Token& use, std::span<const Expr> values) {
  const Statement& statement = *symbol.statement;
  std::pair<const Statement*, std::vector<NodeId>> key{&statement, {}};
  Arguments arguments;
  for (std::size_t k = 0; k < values.size(); ++k) {
    key.second.push_back(values[k].id);
    arguments[statement.arguments[k].text] = values[k];
  }
  if (const auto found = expansions_.find(key); found != expansions_.end()) return found->second;

  if (symbol.expanding) {
    source_.fail(use.offset, fmt::format("{} is defined in terms of itself", quote(use.text)));
  }
  if (depth_ >= kDeepestExpansion) {
    source_.fail(use.offset, fmt::format("definitions are nested more than {} deep", depth_));
  }
  if (graph_.size() > kLargestGraph) {
    source_.fail(use.offset, fmt::format("the model expands to over {} operations", kLargestGraph));
  }
  symbol.expanding = true;
  ++depth_;
  // The model's own definitions are folded, as its delays need.
  const bool literal = std::exchange(graph_.literal, graph_.literal && symbol.home == this);
  const Expr result = symbol.home->build(statement.formula, arguments);
  graph_.literal = literal;
  --depth_;
  symbol.expanding = false;
  return expansions_[key] = result;
}

/// The delay d of a moment t - d, however the moment is spelt.
Expr Scope::delay_in(const Token& name, Expr moment) {
  const auto refuse = [&](std::string_view why) { source_.fail(name.offset, why); };
  if (!graph_.contains(moment.id, Op::Time)) {
    refuse(fmt::format("a delayed value is written {0}(t - delay); to multiply, write {0}*(...)",
                       name.text.substr(0, 60)));
  }
  if (graph_.contains(moment.id, Op::State)) {
    refuse("this delay depends on a state: state-dependent delays are not supported");
  }
  const auto pace = directional_derivative(graph_, {&moment.id, 1}, [&](const GraphNode& leaf) {
    return graph_.constant(leaf.op == Op::Time ? 1 : 0);
  });
  bool shifted = graph_.equals(pace[0], 1);
  for (const NodeId id : graph_.reachable({&moment.id, 1})) {
    const Op op = graph_[id].op;  // A jump in time has no derivative to show it.
    if ((op == Op::Sign || op == Op::Heaviside) && graph_.contains(id, Op::Time)) shifted = false;
  }
  if (!shifted) refuse("this delay varies with time: only t minus a constant delay is supported");

  const auto at_zero = graph_.rewrite(graph_, {&moment.id, 1}, [&](const GraphNode& leaf, Expr) {
    return leaf.op == Op::Time ? graph_.constant(0) : graph_.leaf(leaf.op, leaf.index);
  });
  const Expr delay = -graph_.at(at_zero[0]);
  delay_places_.try_emplace(delay.id, name.offset);
  return delay;
}

Expr Scope::delayed(Expr expression, Expr delay) {
  const auto shift = [&](const GraphNode& leaf, Expr earlier) {
    if (leaf.op == Op::State) return graph_.state(leaf.index, earlier + delay);
    const Expr same = graph_.leaf(leaf.op, leaf.index);
    return leaf.op == Op::Time ? same - delay : same;
  };
  return graph_.at(graph_.rewrite(graph_, {&expression.id, 1}, shift)[0]);
}

void Scope::check_count(const Token& name, std::size_t given, std::size_t wanted) const {
  if (given == wanted) return;
  source_.fail(name.offset, fmt::format("{} takes {} argument{}, not {}", quote(name.text), wanted,
                                        wanted == 1 ? "" : "s", given));
}

void Scope::unknown(const Token& name, const Arguments& arguments) const {
  if (name.text == "int" || name.text == "integral" || name.text == "integrate") {
    source_.fail(name.offset, "distributed delays are not supported");
  }
  std::vector<std::string> known;
  for (const auto& entry : arguments) known.emplace_back(entry.first);
  for (const auto& entry : symbols_) known.emplace_back(entry.first);
  for (const auto& entry : builtins_) known.push_back(entry.first);
  for (const auto& entry : predefined) known.emplace_back(entry.first);
  if (outer_ != nullptr) {
    for (const auto& entry : outer_->symbols_) known.emplace_back(entry.first);
  }
  known.emplace_back("pi");
  const std::string hint =
      name.text == "e" ? "; the exponential is written exp(...)" : suggestion(name.text, known);
  source_.fail(name.offset, fmt::format("unknown name {}{}", quote(name.text), hint));
}

}  // namespace hopfline::detail
