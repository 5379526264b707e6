#include "analysis/trace/walk.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "continuation/locate.hpp"

namespace hopfline::detail {
namespace {

constexpr int kMostRetries = 60;  // Between two clean steps.

}  // namespace

EndRecord Walk::run(Problem& problem, Node start, const FollowSettings& settings) {
  parameter_ = start.parameter();
  switch (follow(problem, std::move(start), settings,
                 [this](const Segment& segment) { return visit(segment); })) {
    case Ending::Edge: return {EndReason::RangeEdge};
    case Ending::Closed: return {EndReason::Closed};
    case Ending::Stopped: return end_;
    case Ending::TooManySteps:
      return fail(parameter_,
                  fmt::format("it has reached the limit of {} steps", settings.most_steps));
    case Ending::NoConvergence: break;
  }
  // Fractional powers of a population are not defined beyond zero.
  if (positivity_ < 1e-5 && positivity_ > 0) return {EndReason::Negative};
  return fail(
      parameter_,
      "no step beyond it converges; the equations may have a kink, a jump or a singularity there");
}

EndRecord Walk::fail(double parameter, std::string_view why) {
  ledger.give_up(
      fmt::format("the branch of {} was given up at {}: {}", what_, ledger.where(parameter), why));
  return {EndReason::Failed};
}

Reply Walk::visit(const Segment& segment) {
  if (ledger.must_stop()) {
    end_ = {EndReason::Cancelled};
    return Reply::Stop;
  }
  const bool may_retry = !segment.minimal && retries_ < kMostRetries;
  Events events;
  bool retry = may_retry && wants_shorter(segment);
  if (!retry) {
    events = locate_events(segment, events_);
    // A fold beyond the edge: the branch leaves the range and comes back within the step.
    const auto outside = [&](const Event& e) {
      return !ledger.range().contains(e.node.parameter(), e.error + 1e-12 * ledger.range().width());
    };
    retry = may_retry &&
            (!events.complete || std::any_of(events.found.begin(), events.found.end(), outside));
  }
  if (retry) {
    retries_ += 2;
    return Reply::Retry;
  }
  retries_ = std::max(0, retries_ - 1);

  if (const auto end = accept(segment, events)) {
    end_ = *end;
    return Reply::Stop;
  }
  parameter_ = segment.to.parameter();
  positivity_ = positivity(segment.to);
  ledger.progress(what_, parameter_);
  return Reply::Continue;
}

std::optional<EndRecord> Walk::accept(const Segment& segment, const Events& events) {
  if (positivity(segment.to) < kNegative) return leave_positive(segment, events);
  report_doubts(segment, events.complete);
  for (const Event& event : events.found) {
    if (const auto end = record(segment, event)) return end;
  }
  if (events.found.empty() || events.found.back().position < segment.length)
    samples.push_back(sample(segment.to));
  return after(segment);
}

std::optional<EndRecord> Walk::leave_positive(const Segment& segment, const Events& events) {
  const double before = positivity(segment.from);
  if (before <= -kNegative && segment.first) return EndRecord{EndReason::Negative};
  for (const Event& event : events.found) {
    const double value = positivity(event.node);
    if (value < -1e-6) break;
    if (const auto end = record(segment, event)) return end;
    // An extinction is a branch point, where this branch meets the one without that species.
    if (event.kind == Event::Kind::BranchPoint && value < 1e-6 &&
        positivity({segment.predict(event.position + 1e-4)}) < kNegative) {
      return EndRecord{EndReason::Negative, last_point};
    }
  }
  const auto test = [this](Node& node, double) {
    return Reading{positivity(node) - kNegative, 1e-12};
  };
  if (auto zero =
          locate_regular(segment, test, before - kNegative, positivity(segment.to) - kNegative)) {
    if (segment.problem.linearize(zero->node.u)) segment.add_spectrum(zero->node, zero->position);
    samples.push_back(sample(zero->node));
  }
  return EndRecord{EndReason::Negative};
}

void Walk::report_doubts(const Segment& segment, bool located) {
  const double parameter = segment.to.parameter();
  const Spectrum& spectrum = segment.to.spectrum;
  const std::string_view eigenvalue = spectrum.neutral() == 0 ? "root" : "multiplier";
  const bool new_place =
      !doubted_at_ || std::abs(parameter - *doubted_at_) > 1e-3 * ledger.range().width();
  if ((!located || segment.report.strain > 1) && new_place) {
    doubted_at_ = parameter;
    ledger.give_up(
        fmt::format("the {}s of the {} could not be followed through {} ({} unstable before, {} "
                    "after): a bifurcation may be missing there",
                    eigenvalue, what_, ledger.where(parameter), segment.from.spectrum.unstable(),
                    spectrum.unstable()));
  } else if (segment.report.grazed && new_place) {
    doubted_at_ = parameter;
    ledger.warn(
        fmt::format("a {} of the {} touches the stability boundary near {}; whether it crosses is "
                    "within the numerical error",
                    eigenvalue, what_, ledger.where(parameter)));
  }
  const auto resting = [](const Eigenvalue& e) { return e.side == 0; };
  const bool rests = spectrum.resolved && samples.size() > 3 &&
                     std::any_of(spectrum.values.begin(), spectrum.values.end(), resting);
  if (rests && !on_boundary_) {
    on_boundary_ = true;
    ledger.warn(
        fmt::format("a {} of the {} through {} stays on the stability boundary: the linearisation "
                    "does not decide their stability",
                    eigenvalue, what_, ledger.where(parameter)));
  }
}

}  // namespace hopfline::detail
