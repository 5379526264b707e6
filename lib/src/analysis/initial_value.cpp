#include "analysis/initial_value.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/common.hpp"
#include "equilibria/units.hpp"
#include "hopfline/error.hpp"
#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

/// The model with the time as one more parameter; nothing if the time does not occur.
std::optional<Definition> with_time_as_parameter(const Definition& model) {
  std::vector<NodeId> rates;
  for (const Located& rate : model.rates) rates.push_back(rate.expression);
  const auto uses_time = [&](NodeId id) { return model.graph.contains(id, Op::Time); };
  if (std::none_of(rates.begin(), rates.end(), uses_time)) return {};
  Definition copy = model;
  Graph& graph = copy.graph;
  const auto index = static_cast<int>(model.parameters.size());
  rates = graph.rewrite(graph, rates, [&](const GraphNode& leaf, Expr delay) {
    if (leaf.op == Op::State) return graph.state(leaf.index, delay);
    return graph.leaf(Op::Parameter, leaf.op == Op::Time ? index : leaf.index);
  });
  for (std::size_t j = 0; j < rates.size(); ++j) copy.rates[j].expression = rates[j];
  return copy;
}

/// The hints' `init`, with each missing value a little above the equilibrium. The offsets differ,
/// so that a symmetric model does not stay symmetric.
Vector completed(const Hints& hints, const Field& field, CommonResult& result) {
  if (hints.init.allFinite()) return hints.init;
  const auto choice = choose_equilibrium(field, hints);
  Vector centre = hints.guess.array().isFinite().select(hints.guess, natural_units(field).state);
  if (choice) {
    centre = choice->chosen;
    result.equilibrium = {as_list(centre), choice->from_guess, {}};
    for (const Vector& other : choice->others) result.equilibrium.others.push_back(as_list(other));
  } else {
    warn(result,
         "no equilibrium was found to start near, so the history is arbitrary; give one with init");
  }
  const Vector shares = 0.02 + 0.01 * Random(0).vector(centre.size()).array();
  const Vector near = centre + shares.cwiseProduct(measured(field, centre).scale);
  return hints.init.array().isFinite().select(hints.init, near);
}

/// Whether the state's history and first value are the model's, not the options'.
bool is_own(const Definition& model, const CommonOptions& options, const Hints& hints,
            const std::vector<double>& parameters, std::size_t state) {
  if (options.init.contains(model.states[state])) return false;
  const NodeId given = model.history[state];
  // An option may also name a state by another spelling.
  return given == kNoNode || !std::isfinite(hints.init[state]) ||
         model.value_of(given, parameters) == hints.init[state];
}

}  // namespace

InitialValueProblem initial_value_problem(const CommonOptions& options, CommonResult& result,
                                          double least_span) {
  const Definition& model = result.model.definition();
  std::vector<double> parameters = result.parameters;
  warn_of_reading(result);
  check_delays(model, parameters);
  const std::optional<Definition> forced = with_time_as_parameter(model);
  const auto time_index = static_cast<int>(parameters.size());
  if (forced) parameters.push_back(0.382);  // For sizes only; at 0 the forcing is often absent.
  const Field frozen(forced ? *forced : model, parameters);
  const Hints hints = hints_at(model, parameters, options);
  const Vector constants = completed(hints, frozen, result);

  Graph graph;
  std::vector<NodeId> formulas;
  Vector start = Vector::Constant(constants.size(), kNaN);
  for (std::size_t j = 0; j < model.states.size(); ++j) {
    const bool own = is_own(model, options, hints, parameters, j);
    if (own && model.initial[j] != kNoNode) start[j] = model.value_of(model.initial[j], parameters);
    formulas.push_back(
        !own || model.history[j] == kNoNode
            ? graph.constant(constants[j]).id
            : graph.rewrite(model.graph, {&model.history[j], 1}, [&](const GraphNode& leaf, Expr) {
                return leaf.op == Op::Time ? graph.leaf(Op::Input, 0)
                                           : graph.constant(parameters[leaf.index]);
              })[0]);
  }
  Program program(graph, formulas, 1);
  const auto function = [&](double time, std::span<double> values) {
    *program.inputs() = time;
    program.run();
    for (std::size_t j = 0; j < values.size(); ++j) {
      values[j] = program[j];
      if (std::isfinite(values[j])) continue;
      throw InputError(fmt::format("{}: the history (init) of {} is not finite at t = {:.6g}",
                                   model.source.name, quote(model.states[j]), time));
    }
  };

  start = start.array().isFinite().select(start, constants);
  const Units units = natural_units(frozen, start);
  Flow flow(forced ? Field(*forced, parameters, {&time_index, 1}) : frozen,
            as_list(state_scale(start, 0.2 * units.state)), units.rate);
  History history = fit_history(flow, function, options.tolerance, least_span);
  history.start = as_list(start);
  if (!history.resolved)
    give_up(result, "the history varies too fast to be resolved to the tolerance");
  return {std::move(flow), std::move(history)};
}

void check_positive(const std::optional<double>& value, std::string_view option) {
  if (!value || (*value > 0 && std::isfinite(*value))) return;
  throw InputError(fmt::format("{}: it is {}, but must be positive and finite", option, *value));
}

double rounded_down(double value) {
  const double power = std::pow(10.0, std::floor(std::log10(value)));
  const double leading = value / power * (1 + 1e-12);
  return power * (leading >= 5 ? 5 : leading >= 2 ? 2 : 1);
}

std::string describe(const Fault& fault, double time, const Model& model) {
  const std::string state = quote(model.states()[fault.state]);
  switch (fault.kind) {
    case Fault::Kind::Unbounded:
      return fmt::format("the solution blows up: {} grows without bound at t = {:.8g}", state,
                         time);
    case Fault::Kind::NotFinite:
      return fmt::format("the equation for {} gives NaN or infinity at t = {:.8g}", state, time);
    case Fault::Kind::Stiff:
      return fmt::format(
          "the problem is too stiff at t = {:.8g}: a fast decay of {} keeps the steps so short "
          "that the end is out of reach",
          time, state);
    case Fault::Kind::Memory:
      return fmt::format(
          "the steps at t = {:.8g} are so short that one delay of them would not fit in 800 MB; "
          "the problem may be stiff",
          time);
    default:
      return fmt::format(
          "the steps shrink to nothing at t = {:.8g}: the equation for {} is singular there, very "
          "stiff, or slides along a jump",
          time, state);
  }
}

bool report_progress(const Integrator& integrator, const Observer& observer) {
  if (integrator.steps() % 256 != 0) return false;
  if (observer.progress && integrator.steps() % 4096 == 0)
    observer.progress(fmt::format("t = {:.6g} of {:.6g}", integrator.time(), integrator.horizon));
  return observer.cancelled && observer.cancelled();
}

}  // namespace hopfline::detail
