#include "dynamics/fault.hpp"

#include <algorithm>
#include <cmath>

#include "dynamics/integrator.hpp"

namespace hopfline::detail {

Fault with_rerun(Fault fault, const Integrator& first, const History& history,
                 const std::function<bool()>& cancelled) {
  constexpr double kTighterBy = 100;
  constexpr double kTightest = 1e-14;  // Rounding allows no less; a looser run is compared instead.
  // Empirical. The rerun goes on to this many times the fault's time, and its steps.
  constexpr double kLongerBy = 10;
  constexpr long kMoreSteps = 50;
  // Where the error decides, a hundredth of it delays the fault by ln 100 times of growth. So the
  // times must agree to a small part of an oscillation, however late they are.
  constexpr double kAgreement = 0.01;
  if (fault.kind >= Fault::Kind::Stiff) return fault;

  const Flow& flow = first.flow();
  const double tighter = first.tolerance() / kTighterBy;
  const double tolerance = tighter >= kTightest ? tighter : first.tolerance() * kTighterBy;
  Integrator second(
      flow,
      history.function ? fit_history(flow, history.function, tolerance, history.start) : history,
      tolerance);
  second.horizon = first.horizon;
  second.bound = first.bound;
  // Steps that something else than the tolerance limits would repeat their errors.
  second.longest_step = first.longest_taken() / 2;
  const double limit = kLongerBy * fault.time + flow.time_scale();
  Fault again;
  while (!again && second.time() < limit &&
         second.steps() < kMoreSteps * (first.steps() + kStepsBetweenPolls)) {
    again = second.step(limit);
    if (second.steps() % kStepsBetweenPolls == 0 && cancelled && cancelled()) break;
  }
  const double time = again ? again.time : second.time();
  const double allowed = kAgreement * std::min(fault.time, 2 * kPi / flow.rate);
  fault.rerun = {tolerance, again.kind, time, again && std::abs(time - fault.time) <= allowed};
  return fault;
}

}  // namespace hopfline::detail
