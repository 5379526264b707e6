#include "analysis/common.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "equilibria/expansion.hpp"
#include "equilibria/units.hpp"
#include "hopfline/error.hpp"
#include "language/parser.hpp"
#include "model/trouble.hpp"
#include "numerics/random.hpp"

namespace hopfline {

namespace detail {
namespace {

constexpr double kTightestTolerance = 1e-13;
constexpr double kLoosestTolerance = 1e-2;
/// A switch this near an equilibrium, relative to its scale, is taken to be at it.
constexpr double kKinkReach = 1e-9;

int index_of(const Definition& model, const std::string& name,
             const std::vector<std::string>& known, std::string_view option) {
  const std::string_view kind = &known == &model.states ? "state" : "parameter";
  std::vector<int> found = matching_names(name, known, Case::Matters);
  if (found.empty()) found = matching_names(name, known, case_in(language_of(model.source)));
  if (found.size() == 1) return found.front();
  if (!found.empty()) {
    throw InputError(fmt::format("{}: {} could be the {} {} or {}; spell it as the model does",
                                 option, quote(name), kind, quote(known[found[0]]),
                                 quote(known[found[1]])));
  }
  throw InputError(fmt::format("{}: the model has no {} {}{}", option, kind, quote(name),
                               suggestion(name, known)));
}

template <typename List>
void overlay(List& list, const Values& values, const Definition& model,
             const std::vector<std::string>& names, std::string_view option) {
  std::vector<bool> given(names.size());
  for (const auto& [name, value] : values) {
    const int index = index_of(model, name, names, option);
    if (!std::isfinite(value))
      throw InputError(fmt::format("{}: {} is not finite", option, quote(name)));
    if (given[index] && list[index] != value) {
      throw InputError(fmt::format("{}: {} is given two values, under different spellings", option,
                                   quote(names[index])));
    }
    given[index] = true;
    list[index] = value;
  }
}

Hints hints_from(const Definition& model, const std::vector<NodeId>& init,
                 const std::vector<double>& parameters, const CommonOptions& options) {
  const auto values = [&](const std::vector<NodeId>& expressions) {
    Vector result(std::ssize(expressions));
    for (Index j = 0; j < result.size(); ++j) {
      const double value =
          expressions[j] == kNoNode ? kNaN : model.value_of(expressions[j], parameters);
      result[j] = std::isfinite(value) ? value : kNaN;
    }
    return result;
  };
  Hints hints{values(model.guess), values(init), model.positive};
  overlay(hints.guess, options.guess, model, model.states, "guess");
  overlay(hints.init, options.init, model, model.states, "init");
  return hints;
}

bool uses_parameter(const Definition& model, int index) {
  std::vector<NodeId> rates;
  for (const Located& rate : model.rates) rates.push_back(rate.expression);
  return model.graph.uses(rates, Op::Parameter, index);
}

}  // namespace

double least_population(const Definition& model, const Equilibrium& equilibrium) {
  double least = 1;
  for (Index j = 0; j < equilibrium.x.size(); ++j) {
    if (model.positive[j]) least = std::min(least, equilibrium.x[j] / equilibrium.scale[j]);
  }
  return least;
}

void warn(CommonResult& result, const std::string& message) {
  if (std::find(result.warnings.begin(), result.warnings.end(), message) == result.warnings.end()) {
    result.warnings.push_back(message);
  }
}

void give_up(CommonResult& result, const std::string& message) {
  warn(result, message);
  result.complete = false;
}

void warn_of_reading(CommonResult& result) {
  for (const std::string& warning : result.model.definition().warnings) warn(result, warning);
}

std::vector<double> parameter_values(const Definition& model, const CommonOptions& options) {
  if (!(options.tolerance >= kTightestTolerance && options.tolerance <= kLoosestTolerance)) {
    throw InputError(fmt::format("tol: the tolerance is {}, but must be between {} and {}",
                                 options.tolerance, kTightestTolerance, kLoosestTolerance));
  }
  std::vector<double> values = model.defaults;
  overlay(values, options.set, model, model.parameters, "set");
  return values;
}

int parameter_index(const Definition& model, const std::string& name) {
  return index_of(model, name, model.parameters, "vary");
}

int state_index(const Definition& model, const std::string& name, std::string_view option) {
  return index_of(model, name, model.states, option);
}

void check_doublings(int doublings) {
  constexpr int kMostDoublings = 14;
  if (doublings >= 1 && doublings <= kMostDoublings) return;
  throw InputError(
      fmt::format("doublings: it is {}, but must be between 1 and {}", doublings, kMostDoublings));
}

int check_range(const Range& range, CommonResult& result) {
  const Definition& model = result.model.definition();
  warn_of_reading(result);
  const int index = parameter_index(model, range.parameter);
  if (!uses_parameter(model, index))
    warn(result, fmt::format("{} is varied, but no equation uses it", quote(range.parameter)));
  const double width = range.high - range.low;
  const auto refuse = [&](std::string_view why) {
    throw InputError(fmt::format("vary: the range {}:{} of {} {}", range.low, range.high,
                                 quote(range.parameter), why));
  };
  if (!std::isfinite(width)) refuse("is not finite");
  if (width < 0) refuse("is reversed; give the lower end first");
  if (width == 0) refuse("is empty");
  if (width < 1e-9 * std::abs(range.low)) refuse("is too narrow for double precision");
  return index;
}

void check_delays_in(const Definition& model, std::vector<double> parameters,
                     std::span<const Range> ranges, const std::string& where) {
  if (ranges.empty()) return check_delays(model, parameters, where);
  constexpr int kSamples = 16;
  const Range& range = ranges.front();
  double& value = parameters[parameter_index(model, range.parameter)];
  for (int k = 0; k <= kSamples; ++k) {
    value = std::lerp(range.low, range.high, static_cast<double>(k) / kSamples);
    check_delays_in(
        model, parameters, ranges.subspan(1),
        fmt::format("{} {} = {:.6g}", where.empty() ? " at" : where + ",", range.parameter, value));
  }
}

void check_delays(const Definition& model, const std::vector<double>& parameters,
                  const std::string& where) {
  check_delays(model, model.delays, parameters, where);
}

void check_delays(const Definition& model, const std::vector<Located>& delays,
                  const std::vector<double>& parameters, const std::string& where) {
  for (const Located& delay : delays) {
    const double value = model.value_of(delay.expression, parameters);
    if (value >= 0 && std::isfinite(value)) continue;
    model.source.fail(
        delay.offset,
        fmt::format("this delay is {:.6g}{}, but a delay must be finite and zero or more", value,
                    where));
  }
}

Hints hints_at(const Definition& model, const std::vector<double>& parameters,
               const CommonOptions& options) {
  return hints_from(model, model.history, parameters, options);
}

Hints search_hints(const Definition& model, const std::vector<double>& parameters,
                   const CommonOptions& options) {
  std::vector<NodeId> starts = model.initial;
  for (std::size_t j = 0; j < starts.size(); ++j) {
    if (starts[j] == kNoNode) starts[j] = model.history[j];
  }
  return hints_from(model, starts, parameters, options);
}

std::optional<Vector> find_equilibrium(const std::vector<double>& parameters,
                                       const CommonOptions& options, CommonResult& result) {
  const Definition& model = result.model.definition();
  warn_of_reading(result);
  const Hints hints = search_hints(model, parameters, options);
  const Field field(model, parameters);
  const auto choice = choose_equilibrium(field, hints);
  if (!choice) return {};
  result.parameters = parameters;
  result.equilibrium = {as_list(choice->chosen), choice->from_guess, {}};
  for (const Vector& other : choice->others) result.equilibrium.others.push_back(as_list(other));
  if (hints.guess.allFinite() && !choice->from_guess) {
    warn(result,
         "the guess does not lead to an admissible equilibrium; the nearest one that a search "
         "found is used");
  }
  warn_of_kink(field, choice->chosen, result);
  return choice->chosen;
}

void report_no_equilibrium(const CommonOptions& options, CommonResult& result) {
  const Definition& model = result.model.definition();
  const Hints hints = search_hints(model, result.parameters, options);
  const Vector init = hints.init.array().isNaN().select(1.0, hints.init);
  const Vector start = hints.guess.array().isNaN().select(init, hints.guess);
  const std::string cause = find_undefined(model, result.parameters, as_list(start));
  give_up(result,
          fmt::format("no equilibrium was found{0}; if there is one, give a value near it, as in "
                      "--guess {1}=1{2}",
                      cause.empty() ? "" : ": " + cause, model.states.front(),
                      language_of(model.source) == Language::Model ? " or a 'guess' line" : ""));
}

void warn_of_kink(const Field& field, const Vector& x, CommonResult& result) {
  const Definition& model = result.model.definition();
  if (!has_switches(model)) return;
  const std::string kink = find_kink(model, result.parameters, as_list(x),
                                     as_list(kKinkReach * measured(field, x).scale));
  if (!kink.empty())
    warn(
        result,
        kink + "; the roots of this equilibrium hold only if the equation is differentiable there");
}

Equilibrium measured(const Field& field, const Vector& x) {
  const Units units = natural_units(field, x);
  return {x, {}, state_scale(x, scale_floor(units, x)), units.rate};
}

std::vector<CharacteristicTerm> expand_or_warn(const Characteristic& matrix, CommonResult& result) {
  constexpr Index kMostStates = 8;
  std::vector<CharacteristicTerm> terms;
  if (matrix.size > kMostStates) {
    warn(result,
         fmt::format("the characteristic function is expanded for at most {} states", kMostStates));
    return terms;
  }
  for (const auto& [delay, coefficients] : expand_determinant(matrix))
    terms.push_back({delay, as_list(coefficients)});
  return terms;
}

bool has_kink_at(const Field& field, const Equilibrium& equilibrium) {
  const Vector input = field.constant_input(equilibrium.x, equilibrium.p);
  const Vector offset = field.constant_input(kKinkReach * equilibrium.scale, 0 * equilibrium.p)
                            .cwiseProduct(Random(0).vector(input.size()));
  return field.has_kink_between(input - offset, input + offset);
}

}  // namespace detail
}  // namespace hopfline
