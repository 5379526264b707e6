#include "model/definition.hpp"

#include <fmt/core.h>

#include <cmath>
#include <set>
#include <unordered_map>

#include "model/scope.hpp"

namespace hopfline::detail {
namespace {

using Kind = Statement::Kind;

class Reader {
 public:
  explicit Reader(Definition& model)
      : model_(model),
        statements_(parse_statements(model.source)),
        scope_(model.source, model.graph) {}

  void run() {
    scope_.declare_all(statements_);
    for (const Statement& statement : statements_) list_name(statement);
    const std::size_t count = model_.states.size();
    if (count == 0) model_.source.fail(0, "the model has no equation, such as x' = -x(t - 1)");
    model_.positive.assign(count, false);
    model_.guess.assign(count, kNoNode);
    model_.history.assign(count, kNoNode);
    model_.initial.assign(count, kNoNode);
    for (const Statement& statement : statements_) define(statement);
    collect_delays();
  }

 private:
  [[noreturn]] void fail(const Statement& statement, std::string_view pattern) const {
    model_.source.fail(statement.name.offset,
                       fmt::format(fmt::runtime(pattern), quote(statement.name.text)));
  }

  void list_name(const Statement& statement) {
    if (statement.kind == Kind::Parameter) model_.parameters.emplace_back(statement.name.text);
    if (statement.kind != Kind::Equation) return;
    state_index_[statement.name.text] = static_cast<int>(model_.states.size());
    model_.states.emplace_back(statement.name.text);
  }

  void define(const Statement& statement) {
    switch (statement.kind) {
      case Kind::Parameter: return model_.defaults.push_back(constant(statement));
      case Kind::Equation:
        return model_.rates.push_back({scope_.build(statement.formula).id, statement.name.offset});
      case Kind::Positive: model_.positive[state(statement)] = true; return;
      case Kind::Guess: model_.guess[state(statement)] = start_value(statement); return;
      case Kind::Init: model_.history[state(statement)] = start_value(statement); return;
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

  NodeId start_value(const Statement& statement) {
    const NodeId value = scope_.build(statement.formula).id;
    if (model_.graph.contains(value, Op::State)) {
      fail(statement, "the starting value of {} cannot depend on a state");
    }
    if (statement.kind == Kind::Guess && model_.graph.contains(value, Op::Time)) {
      fail(statement, "the guess for {} cannot depend on time");
    }
    return value;
  }

  int state(const Statement& statement) const {
    const auto found = state_index_.find(statement.name.text);
    if (found != state_index_.end()) return found->second;
    model_.source.fail(
        statement.name.offset,
        fmt::format("{} is not a state: it has no equation{}", quote(statement.name.text),
                    suggestion(statement.name.text, model_.states)));
  }

  void collect_delays() {
    const Graph& graph = model_.graph;
    std::set<NodeId> seen;
    for (const Located& rate : model_.rates) {
      for (const NodeId id : graph.reachable({&rate.expression, 1})) {
        const NodeId delay = graph[id].left;
        if (graph[id].op == Op::State && seen.insert(delay).second) {
          model_.delays.push_back({delay, scope_.place_of_delay(delay, rate.offset)});
        }
      }
    }
  }

  Definition& model_;
  std::vector<Statement> statements_;
  Scope scope_;
  std::unordered_map<std::string_view, int> state_index_;
};

}  // namespace

double Definition::value_of(NodeId expression, std::span<const double> parameter_values) const {
  Graph folded;
  const auto result = folded.rewrite(graph, {&expression, 1}, [&](const GraphNode& leaf, Expr) {
    return folded.constant(leaf.op == Op::Parameter ? parameter_values[leaf.index] : 0);
  });
  return folded[result[0]].value;
}

Definition read_definition(Source source) {
  Definition model;
  model.source = std::move(source);
  Reader(model).run();
  return model;
}

}  // namespace hopfline::detail
