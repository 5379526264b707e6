#include "model/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "expression/derivative.hpp"
#include "language/scope.hpp"
#include "model/xppaut_settings.hpp"
#include "text/encoding.hpp"
#include "text/limits.hpp"

namespace hopfline::detail {
namespace {

class Reader {
 public:
  Reader(Definition& model, Diagnostics& diagnostics)
      : model_(model),
        diagnostics_(diagnostics),
        language_(language_of(model.source)),
        statements_(parse_statements(model.source, diagnostics)),
        scope_(model.source, model.graph, diagnostics, language_) {}

  void run() {
    scope_.declare_all(statements_);
    for (const Statement& statement : statements_) {
      if (statement.kind == Statement::Kind::Parameter)
        model_.parameters.emplace_back(statement.name.text);
      if (statement.kind == Statement::Kind::Equation)
        model_.states.emplace_back(statement.name.text);
    }
    const std::size_t count = model_.states.size();
    if (count == 0) {
      diagnostics_.throw_errors();
      model_.source.fail(0, "the model has no equation, such as x' = -x");
    }
    model_.positive.assign(count, false);
    model_.guess.assign(count, kNoNode);
    model_.history.assign(count, xppaut() ? model_.graph.constant(0).id : kNoNode);
    model_.initial.assign(count, kNoNode);
    // XPPAUT evaluates fixed variables first and in order, so their chains may be of any length.
    for (const bool first : {true, false}) {
      for (const Statement& statement : statements_) {
        if (first == (xppaut() && statement.kind == Statement::Kind::Let))
          diagnostics_.attempt([&] { define(statement); });
      }
    }
    diagnostics_.throw_errors();
    std::vector<NodeId> rates;
    for (const Located& rate : model_.rates) rates.push_back(rate.expression);
    model_.delays = delays_in(rates);
    model_.auxiliary_delays = delays_in(model_.auxiliary_formulas);
    model_.leading_coefficients = scope_.leading_coefficients;
    start_derivatives();
    if (xppaut()) apply_xppaut_settings(model_, statements_, scope_, diagnostics_);
  }

 private:
  bool xppaut() const { return language_ == Language::Xppaut; }

  [[noreturn]] void fail(const Statement& statement, std::string_view pattern) const {
    model_.source.fail(statement.name.offset,
                       fmt::format(fmt::runtime(pattern), quote(statement.name.text)));
  }

  void define(const Statement& statement) {
    switch (statement.kind) {
      case Statement::Kind::Parameter: return model_.defaults.push_back(constant(statement));
      case Statement::Kind::Equation:
        return model_.rates.push_back({scope_.rate(statement).id, statement.name.offset});
      case Statement::Kind::Positive: model_.positive[state(statement)] = true; return;
      case Statement::Kind::Guess: return set_start(model_.guess, statement);
      case Statement::Kind::Init: return set_history(statement);
      case Statement::Kind::Start: return set_start(model_.initial, statement);
      case Statement::Kind::Auxiliary: return add_auxiliary(statement);
      case Statement::Kind::Option: return;
      default: return scope_.check(statement);
    }
  }

  double constant(const Statement& statement) {
    const NodeId value = scope_.build(statement.formula).id;
    if (!model_.graph.is_constant(value)) {
      fail(statement, "the value of {} must be a constant; use 'let' for a derived quantity");
    }
    if (!std::isfinite(model_.graph[value].value)) fail(statement, "the value of {} is not finite");
    return model_.graph[value].value;
  }

  void set_start(std::vector<NodeId>& values, const Statement& statement) {
    NodeId& slot = values[state(statement)];
    const NodeId value = scope_.build(statement.formula).id;
    if (model_.graph.contains(value, Op::State)) {
      fail(statement, "the starting value of {} cannot depend on a state");
    }
    if (statement.kind != Statement::Kind::Init && model_.graph.contains(value, Op::Time)) {
      fail(statement, statement.kind == Statement::Kind::Guess
                          ? "the guess for {} cannot depend on time"
                          : "the starting value of {} cannot depend on time");
    }
    if (!xppaut() && slot != kNoNode && slot != value) {
      diagnostics_.warn(
          statement.name.offset,
          fmt::format("this value for {} replaces an earlier one", quote(statement.name.text)));
    }
    slot = value;
  }

  void set_history(const Statement& statement) {
    set_start(model_.history, statement);
    model_.initial[state(statement)] = kNoNode;
  }

  /// A state x' is zero at an equilibrium, and its history is the slope of that of x.
  void start_derivatives() {
    Graph& graph = model_.graph;
    for (std::size_t j = 1; j < model_.states.size(); ++j) {
      if (order_of(model_.states[j]) == 0) continue;
      if (model_.guess[j] == kNoNode) model_.guess[j] = graph.constant(0).id;
      if (model_.history[j] != kNoNode) continue;
      const NodeId before = model_.history[j - 1];
      const auto pace = [&](const GraphNode& leaf) {
        return graph.constant(leaf.op == Op::Time ? 1 : 0);
      };
      model_.history[j] = before == kNoNode ? graph.constant(0).id
                                            : directional_derivative(graph, {&before, 1}, pace)[0];
    }
  }

  void add_auxiliary(const Statement& statement) {
    const NodeId formula = scope_.build(statement.formula).id;
    if (!auxiliary_names_.insert(statement.name.text).second) {
      return diagnostics_.warn(
          statement.name.offset,
          fmt::format("the auxiliary quantity {} is defined twice; only the first is reported",
                      quote(statement.name.text)));
    }
    model_.auxiliaries.emplace_back(statement.name.text);
    model_.auxiliary_formulas.push_back(formula);
  }

  int state(const Statement& statement) {
    if (const int index = scope_.state_named(statement.name); index >= 0) return index;
    if (diagnostics_.doubts(statement.name.text)) throw SourceError("", statement.name.offset);
    if (is_derivative(statement.name))
      fail(statement, "{} is not a state: only an equation of a higher order makes it one");
    model_.source.fail(
        statement.name.offset,
        fmt::format("{} is not a state: it has no equation{}", quote(statement.name.text),
                    suggestion(statement.name.text, model_.states)));
  }

  /// Visits each node once, however many formulas share it.
  std::vector<Located> delays_in(const std::vector<NodeId>& formulas) {
    std::vector<Located> delays;
    const Graph& graph = model_.graph;
    std::vector<bool> visited(graph.size());
    std::vector<bool> listed(graph.size());
    for (const NodeId formula : formulas) {
      for (std::vector<NodeId> pending{formula}; !pending.empty();) {
        const NodeId id = pending.back();
        pending.pop_back();
        if (id == kNoNode || visited[id]) continue;
        visited[id] = true;
        const GraphNode& node = graph[id];
        if (node.op != Op::State) {
          pending.insert(pending.end(), {node.right, node.left});
        } else if (!listed[node.left]) {
          listed[node.left] = true;
          delays.push_back({node.left, scope_.place_of_delay(node.left)});
        }
      }
    }
    const auto is_delayed = [&](const Located& delay) {
      return !graph.equals(delay.expression, 0);
    };
    if (std::cmp_greater(std::count_if(delays.begin(), delays.end(), is_delayed), kMostDelays)) {
      model_.source.fail(
          delays.back().offset,
          fmt::format("the model has more than the limit of {} delays", kMostDelays));
    }
    return delays;
  }

  Definition& model_;
  Diagnostics& diagnostics_;
  Language language_;
  std::vector<Statement> statements_;
  Scope scope_;
  std::set<std::string_view> auxiliary_names_;
};

}  // namespace

Definition read_definition(Source source) {
  Definition model;
  model.source = std::move(source);
  Diagnostics diagnostics(model.source);
  decode(model.source, diagnostics);
  Reader(model, diagnostics).run();
  model.warnings = diagnostics.warnings();
  return model;
}

}  // namespace hopfline::detail
