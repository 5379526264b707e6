#include "model/definition.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "language/scope.hpp"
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
    model_.delays = delays_in(model_.rates);
    model_.auxiliary_delays = delays_in(auxiliaries_);
    if (xppaut()) {
      apply_options();
      compare_starts_with_xppaut();
    }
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
        return model_.rates.push_back({scope_.build(statement.formula).id, statement.name.offset});
      case Statement::Kind::Positive: model_.positive[state(statement)] = true; return;
      case Statement::Kind::Guess: return set_start(model_.guess, statement);
      case Statement::Kind::Init: return set_history(statement);
      case Statement::Kind::Start: return set_start(model_.initial, statement);
      case Statement::Kind::Auxiliary: return add_auxiliary(statement);
      case Statement::Kind::Option: options_[statement.name.text] = &statement; return;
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
    histories_[state(statement)] = &statement;
  }

  void add_auxiliary(const Statement& statement) {
    if (!auxiliary_names_.insert(statement.name.text).second)
      fail(statement, "the auxiliary quantity {} is defined twice");
    auxiliaries_.push_back({scope_.build(statement.formula).id, statement.name.offset});
    model_.auxiliaries.emplace_back(statement.name.text);
    model_.auxiliary_formulas.push_back(auxiliaries_.back().expression);
  }

  int state(const Statement& statement) {
    if (const int index = scope_.state_named(statement.name); index >= 0) return index;
    if (diagnostics_.doubts(statement.name.text)) throw SourceError("", statement.name.offset);
    model_.source.fail(
        statement.name.offset,
        fmt::format("{} is not a state: it has no equation{}", quote(statement.name.text),
                    suggestion(statement.name.text, model_.states)));
  }

  /// Visits each node once, however many formulas share it.
  std::vector<Located> delays_in(const std::vector<Located>& formulas) {
    std::vector<Located> delays;
    const Graph& graph = model_.graph;
    std::vector<bool> visited(graph.size());
    std::vector<bool> listed(graph.size());
    for (const Located& formula : formulas) {
      for (std::vector<NodeId> pending{formula.expression}; !pending.empty();) {
        const NodeId id = pending.back();
        pending.pop_back();
        if (id == kNoNode || visited[id]) continue;
        visited[id] = true;
        const GraphNode& node = graph[id];
        if (node.op != Op::State) {
          pending.insert(pending.end(), {node.right, node.left});
        } else if (!listed[node.left]) {
          listed[node.left] = true;
          delays.push_back({node.left, scope_.place_of_delay(node.left, formula.offset)});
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

  /// Empty, with a warning, unless it is positive.
  std::optional<double> positive_option(std::string_view name) {
    const auto found = options_.find(name);
    if (found == options_.end()) return {};
    if (const double value = constant(*found->second); value > 0) return value;
    diagnostics_.warn(
        found->second->name.offset,
        fmt::format("{} is ignored, since it is not positive; time runs forward", name));
    return {};
  }

  void apply_options() {
    constexpr double kDefaultStep = 0.05;
    model_.total_time = positive_option("total");
    const auto step = positive_option("dt");
    const auto every = positive_option("nout");
    if (step || every)
      model_.output_step =
          step.value_or(kDefaultStep) * std::max(1.0, std::floor(every.value_or(1)));

    const auto start = options_.find("t0");
    if (start == options_.end() || constant(*start->second) == 0) return;
    for (std::size_t j = 0; j < model_.rates.size(); ++j) {
      if (model_.graph.contains(model_.rates[j].expression, Op::Time) ||
          model_.graph.contains(model_.history[j], Op::Time))
        fail(*start->second,
             "a start time ({}) other than 0 is not supported in a model that uses t");
    }
    diagnostics_.warn(start->second->name.offset, "t0 is ignored: times are counted from 0");
  }

  /// XPPAUT's manual starts `x(0)=formula` at the formula's value, but the program does not.
  void compare_starts_with_xppaut() {
    std::vector<NodeId> formulas;
    for (const auto& entry : histories_) formulas.push_back(model_.history[entry.first]);
    Graph folded;
    const auto values = folded.rewrite(model_.graph, formulas, [&](const GraphNode& leaf, Expr) {
      return folded.constant(leaf.op == Op::Parameter ? model_.defaults[leaf.index] : 0);
    });
    auto value = values.begin();
    for (const auto& [index, statement] : histories_) {
      const double start = folded[*value++].value;
      if (model_.initial[index] != kNoNode || start == statement->leading_number) continue;
      diagnostics_.warn(
          statement->name.offset,
          fmt::format("{} starts at {:.6g}, the formula's value at t = 0, where the XPPAUT program "
                      "starts it at {:.6g}; an init line after this one settles it",
                      quote(statement->name.text), start, statement->leading_number + 0.0));
    }
  }

  Definition& model_;
  Diagnostics& diagnostics_;
  Language language_;
  std::vector<Statement> statements_;
  Scope scope_;
  std::map<std::string_view, const Statement*> options_;
  std::map<int, const Statement*> histories_;  ///< By state.
  std::vector<Located> auxiliaries_;
  std::set<std::string_view> auxiliary_names_;
};

}  // namespace

double Definition::value_of(NodeId expression, std::span<const double> parameter_values) const {
  if (graph.is_constant(expression)) return graph[expression].value;
  Graph folded;
  const auto result = folded.rewrite(graph, {&expression, 1}, [&](const GraphNode& leaf, Expr) {
    return folded.constant(leaf.op == Op::Parameter ? parameter_values[leaf.index] : 0);
  });
  return folded[result[0]].value;
}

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
