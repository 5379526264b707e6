#pragma once

#include <optional>
#include <string>
#include <vector>

#include "equilibria/characteristic.hpp"
#include "equilibria/search.hpp"
#include "hopfline/common.hpp"

// What the analyses share: checking options against the model, and finding the equilibrium.

namespace hopfline::detail {

inline std::vector<double> as_list(const Vector& values) { return {values.begin(), values.end()}; }

/// Adds a warning, unless it is there already.
void warn(CommonResult& result, const std::string& message);
/// The same, for something that was asked for and not done: the result becomes partial.
void give_up(CommonResult& result, const std::string& message);

/// Checks the options and returns the values of all the parameters. Throws InputError.
std::vector<double> parameter_values(const Definition& model, const CommonOptions& options);

/// Checks a range and returns its parameter's index. Throws InputError.
int varied_parameter(const Definition& model, const Range& range, std::vector<double> parameters);

/// Throws InputError if a delay is negative or undefined. `where` is added to the message.
void check_delays(const Definition& model, const std::vector<double>& parameters,
                  const std::string& where = "");

/// The model's guess and history at these parameter values, with the options laid over them.
Hints hints_at(const Definition& model, const std::vector<double>& parameters,
               const CommonOptions& options);

/// Finds the equilibrium at `parameters`, and records both in the result.
std::optional<Vector> find_equilibrium(const std::vector<double>& parameters,
                                       const CommonOptions& options, CommonResult& result);
/// Says that there is none, and what the user can do.
void report_no_equilibrium(const CommonOptions& options, CommonResult& result);

/// Whether `abs`, `min` or the like switches at the equilibrium, so that derivatives may not exist.
bool has_kink_at(const Field& field, const Equilibrium& equilibrium);

}  // namespace hopfline::detail
