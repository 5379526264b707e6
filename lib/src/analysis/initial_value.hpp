#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/notes.hpp"
#include "analysis/request.hpp"
#include "dynamics/attractor.hpp"

// What the analyses by simulation share: where a solution starts, and words for how it ends.

namespace hopfline::detail {

struct InitialValueProblem {
  Flow flow;
  History history;
  StartingEquilibrium equilibrium;  ///< If the history was taken from one.
  Notes notes;
  std::optional<Definition> rewritten;  ///< The model, if the flow is in logarithms.
};

/// The equations, and the model's history with the options laid over it. A state without one starts
/// near the equilibrium. Throws InputError.
InitialValueProblem initial_value_problem(const Request& request);
/// The same, and the result is told its equilibrium and notes.
InitialValueProblem initial_value_problem(const Request& request, CommonResult& result);

/// After an underflow, puts the populations in logarithms, for the caller to run the problem again.
/// False after any other end, or if they are in logarithms already.
bool take_logarithms(InitialValueProblem& problem, const Request& request, const Fault& fault);

/// What the problem's solution settles on. The coordinates vary the request's model along the axis.
std::optional<Attractor> settle(InitialValueProblem problem, const Request& request,
                                const Axis& axis, const Coordinates& coordinates,
                                const AttractorSearch& search);

/// Throws InputError unless the value is positive and finite.
void check_positive(const std::optional<double>& value, std::string_view option);

/// The largest of 1, 2 and 5 times a power of ten that does not exceed the value.
double rounded_down(double value);

/// Such as "'x' grows without bound at t = 2". A time has the digits that its rerun confirms; if
/// there are none, it says that the fault is uncertain.
std::string describe(const Fault& fault, const Definition& model);

/// Tells the observer how far an integration has got, now and then. True if it is cancelled.
bool report_progress(const Integrator& integrator, const Observer& observer);

}  // namespace hopfline::detail
