#pragma once

#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "equilibria/characteristic.hpp"
#include "equilibria/search.hpp"
#include "hopfline/roots.hpp"

// What the analyses share: checking options against the model, and finding the equilibrium.

namespace hopfline::detail {

inline std::vector<double> as_list(const Vector& values) { return {values.begin(), values.end()}; }

inline Vector as_vector(const std::vector<double>& values) {
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

/// The least of the states declared positive, relative to its size; 1 if there is none.
double least_population(const Definition& model, const Equilibrium& equilibrium);

/// Adds a warning, unless it is there already.
void warn(CommonResult& result, const std::string& message);
/// The same, for something that was asked for and not done: the result becomes partial.
void give_up(CommonResult& result, const std::string& message);

/// Checks the options and returns the values of all the parameters. Throws InputError.
std::vector<double> parameter_values(const Definition& model, const CommonOptions& options);

/// Adds the warnings from reading the model. `check_range` and `find_equilibrium` do so.
void warn_of_reading(CommonResult& result);

/// Options may spell a name as on a keyboard, `tau1` for `τ₁`. Throws InputError unless exactly one
/// parameter fits.
int parameter_index(const Definition& model, const std::string& name);

/// The same for a state that `option` names.
int state_index(const Definition& model, const std::string& name, std::string_view option);

/// Checks a range and returns its parameter's index; warns if no equation uses it. Throws
/// InputError.
int check_range(const Range& range, CommonResult& result);

/// The same, and gives the result's copy of the range the model's own spelling.
template <typename Result>
int varied_parameter(const Range& range, Result& result) {
  const int index = check_range(range, result);
  const auto respell = [&, typed = range.parameter](Range& copy) {
    if (copy.parameter == typed) copy.parameter = result.model.parameters()[index];
  };
  if constexpr (std::is_same_v<decltype(result.options.vary), Range>) {
    respell(result.options.vary);
  } else {
    for (Range& copy : result.options.vary) respell(copy);
  }
  return index;
}

/// Throws InputError if the number is out of bounds.
void check_doublings(int doublings);

/// Throws InputError if a delay is negative or undefined. `where` is added to the message.
void check_delays(const Definition& model, const std::vector<double>& parameters,
                  const std::string& where = "");
/// The same for these delays in place of the equations'.
void check_delays(const Definition& model, const std::vector<Located>& delays,
                  const std::vector<double>& parameters, const std::string& where = "");

/// The same on a grid over the ranges.
void check_delays_in(const Definition& model, std::vector<double> parameters,
                     std::span<const Range> ranges, const std::string& where = "");

/// The model's guess and history at these parameter values, with the options laid over them.
Hints hints_at(const Definition& model, const std::vector<double>& parameters,
               const CommonOptions& options);

/// The same, but where a state jumps from its history at t = 0, `init` is where it jumps to.
Hints search_hints(const Definition& model, const std::vector<double>& parameters,
                   const CommonOptions& options);

/// Finds the equilibrium at `parameters`, and records both in the result.
std::optional<Vector> find_equilibrium(const std::vector<double>& parameters,
                                       const CommonOptions& options, CommonResult& result);
/// Says that there is none, and what the user can do.
void report_no_equilibrium(const CommonOptions& options, CommonResult& result);

/// An equilibrium of a field without free parameters, with its natural scales.
Equilibrium measured(const Field& field, const Vector& x);

/// Warns, naming the equation, if it has a kink at this equilibrium of `result.parameters`.
void warn_of_kink(const Field& field, const Vector& x, CommonResult& result);

/// The terms of det Δ; none, and a warning, if the model is too large for that.
std::vector<CharacteristicTerm> expand_or_warn(const Characteristic& matrix, CommonResult& result);

/// Whether `abs`, `min` or the like switches at the equilibrium, so that derivatives may not exist.
bool has_kink_at(const Field& field, const Equilibrium& equilibrium);

}  // namespace hopfline::detail
