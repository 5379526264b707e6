#pragma once

#include <optional>
#include <vector>

#include "analysis/request.hpp"
#include "hopfline/roots.hpp"
#include "orbits/switching.hpp"

// The periodic response of a forced model, which takes the place of an equilibrium.

namespace hopfline::detail {

/// The one free parameter of the orbits that are wanted.
struct FreeParameter {
  const Field& field;
  double value;
  double size;
};

/// An orbit has a free parameter. This field's is in no equation, for where nothing is varied.
Field field_for_orbits(const Request& request);

/// Up to `most` responses with the forcing's period, at the request's values. Each is what an
/// equilibrium of the averaged equations becomes as the forcing is switched on, and the first is
/// from the one that the guess or a search chooses.
std::vector<Orbit> find_responses(const Request& request, const FreeParameter& free,
                                  std::size_t most = 1);

/// A forced orbit near the guess, at the same parameter value. A state that is zero but for
/// rounding is exactly zero on it. Nothing if there is none, or a population is negative on it.
std::optional<Orbit> response_near(Orbit guess, const Definition& model);

/// In the user's variables.
Vector state_at_zero(const Orbit& response);

/// Gives the result the request's values, and the response's state at t = 0 as its equilibrium.
void record_response(const Request& request, const Orbit& response, CommonResult& result);
/// Says that there is none, and what the user can do.
void report_no_response(const Request& request, CommonResult& result);

/// The command `roots` for a forced model. Throws InputError.
void describe_response(const Request& request, const Observer& observer, RootsResult& result);

}  // namespace hopfline::detail
