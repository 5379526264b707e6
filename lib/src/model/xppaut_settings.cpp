#include "model/xppaut_settings.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace hopfline::detail {
namespace {

/// The number that was given last for each option.
using XppautOptions = std::map<std::string_view, Token>;

void set_times(Definition& model, const XppautOptions& options, const Reporter& report) {
  constexpr double kXppautsStep = 0.05;
  const auto positive = [&](std::string_view name) -> std::optional<double> {
    const auto found = options.find(name);
    if (found == options.end()) return {};
    if (found->second.value > 0) return found->second.value;
    report.warn(found->second, "{} is ignored, since it is not positive; time runs forward", name);
    return {};
  };
  model.total_time = positive("total");
  const auto step = positive("dt");
  const auto every = positive("nout");
  if (step || every)
    model.output_step = step.value_or(kXppautsStep) * std::max(1.0, std::floor(every.value_or(1)));
}

void check_start_time(const Definition& model, const Token& start, const Reporter& report) {
  if (start.value == 0) return;
  for (std::size_t j = 0; j < model.rates.size(); ++j) {
    for (const NodeId formula : {model.rates[j].expression, model.history[j]}) {
      if (model.graph.contains(formula, Op::Time))
        report.fail(start,
                    "a start time (t0) other than 0 is not supported in a model that uses t");
    }
  }
  report.warn(start, "t0 is ignored: times are counted from 0");
}

/// XPPAUT's manual starts `x(0)=formula` at the formula's value, but the program does not.
void compare_starts(const Definition& model, const std::map<int, const Statement*>& histories,
                    const Reporter& report) {
  std::vector<NodeId> formulas;
  for (const auto& entry : histories) formulas.push_back(model.history[entry.first]);
  Graph folded;
  const auto values = folded.rewrite(model.graph, formulas, [&](const GraphNode& leaf, Expr) {
    return folded.constant(leaf.op == Op::Parameter ? model.defaults[leaf.index] : 0);
  });
  auto value = values.begin();
  for (const auto& [index, statement] : histories) {
    const double start = folded[*value++].value;
    if (model.initial[index] != kNoNode || start == statement->leading_number) continue;
    report.warn(statement->name,
                "{} starts at {:.6g}, the formula's value at t = 0, where the XPPAUT program "
                "starts it at {:.6g}; an init line after this one settles it",
                quote(statement->name), start, statement->leading_number + 0.0);
  }
}

}  // namespace

void apply_xppaut_settings(Definition& model, const std::vector<Statement>& statements,
                           Scope& scope, Diagnostics& diagnostics) {
  XppautOptions options;
  std::map<int, const Statement*> histories;  // By state.
  for (const Statement& statement : statements) {
    if (statement.kind == Statement::Kind::Option)
      options[statement.name.text] = statement.formula.front().token;
    if (statement.kind == Statement::Kind::Init)
      histories[scope.state_named(statement.name)] = &statement;
  }
  const Reporter report(model.source, diagnostics);
  set_times(model, options, report);
  if (options.contains("t0")) check_start_time(model, options.at("t0"), report);
  compare_starts(model, histories, report);
}

}  // namespace hopfline::detail
