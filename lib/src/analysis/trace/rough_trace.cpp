#include "analysis/trace/rough_trace.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/delays.hpp"
#include "analysis/response.hpp"
#include "analysis/trace/orbit_sample.hpp"
#include "analysis/trace/simulated_orbit.hpp"
#include "analysis/trace/stable_set.hpp"
#include "equilibria/steady.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr double kRoughTolerance = 1e-4;
constexpr int kRoughDoublings = 3;
constexpr int kMostMarginHalvings = 5;
/// Where equilibria are searched for, as shares of the range; not round, as special points are.
constexpr std::array kSearchPlaces{0.47, 0.03, 0.96};
constexpr std::size_t kMostSearchedEquilibria = 16;
constexpr Index kMostSearchedStates = 24;
constexpr Index kMostRoughPolls = 20'000;  // times the states

bool keeps_its_period(const Request& request, const Axis& axis, double edge, double end) {
  constexpr Interval kPeriodRatio{1 / 3.0, 3};
  const Definition& model = request.model();
  const auto period_at = [&](double value) {
    return model.value_of(model.period->expression, request.at(axis, value).parameters());
  };
  return !model.period || kPeriodRatio.contains(period_at(end) / period_at(edge));
}

/// As far again on either side as the range is wide or far from zero, but not through zero, and
/// not to where a delay is negative or the period of forcing is far from what it is at that edge.
Interval widened(const Request& request, const Axis& axis) {
  const double low = axis.range.low;
  const double high = axis.range.high;
  const auto reach = [&](double edge, double margin) {
    for (int halving = 0; halving < kMostMarginHalvings; ++halving, margin /= 2) {
      const double end =
          (low >= 0 && edge + margin < 0) || (high <= 0 && edge + margin > 0) ? 0 : edge + margin;
      const Axis outside{axis.index, axis.name, {std::min(edge, end), std::max(edge, end)}};
      if (!find_bad_delay(request, request.model().delays, {&outside, 1}) &&
          keeps_its_period(request, axis, edge, end))
        return end;
    }
    return edge;
  };
  const double margin = std::max({high - low, std::abs(low), std::abs(high)});
  return {reach(low, -margin), reach(high, margin)};
}

void add_searched_equilibria(Tracers& rough, Interval range) {
  const TraceRequest& request = rough.diagram.request;
  for (const double share : kSearchPlaces) {
    const double value = std::lerp(range.low, range.high, share);
    const Request here = request.common.at(request.axis, value);
    for (const auto& [x, isolated] :
         search_equilibria(Field(here.model(), here.parameters()), here.search_hints(),
                           kMostSearchedEquilibria, rough.diagram.observer.cancelled)) {
      if (isolated) rough.add_equilibrium(x, value);
    }
  }
}

void add_searched_responses(Tracers& rough, Interval range) {
  constexpr std::size_t kMostSearchedResponses = 4;
  const TraceRequest& request = rough.diagram.request;
  for (const double share : kSearchPlaces) {
    const double value = std::lerp(range.low, range.high, share);
    for (const Orbit& response :
         find_responses(request.common.at(request.axis, value),
                        {rough.field, value, request.axis.range.width()}, kMostSearchedResponses))
      rough.orbits.add(response);
  }
}

Branch with_middles(Branch branch) {
  for (Sample& sample : branch.samples)
    sample.state = as_list((as_vector(sample.minimum) + as_vector(sample.maximum)) / 2);
  return branch;
}

void add_stable_equilibria(Tracers& fine, const Branch& branch) {
  const TraceRequest& request = fine.diagram.request;
  const Interval range = request.axis.range;
  for (std::size_t k = 1; k < branch.samples.size(); ++k) {
    const Sample& from = branch.samples[k - 1];
    const Sample& to = branch.samples[k];
    const double low = std::max(range.low, std::min(from.parameters[0], to.parameters[0]));
    const double high = std::min(range.high, std::max(from.parameters[0], to.parameters[0]));
    if (low >= high || from.unstable + to.unstable > 0) continue;
    const double value = (low + high) / 2;
    const double share = (value - from.parameters[0]) / (to.parameters[0] - from.parameters[0]);
    const Vector guess = (1 - share) * as_vector(from.state) + share * as_vector(to.state);
    if (fine.equilibria.covers(joined(guess - fine.angles.turns(guess), value))) continue;
    const Field fixed(fine.diagram.model(), request.common.at(request.axis, value).parameters());
    if (const auto x = solve_steady(fixed, guess, fine.scales.units.state))
      return fine.add_equilibrium(*x, value);
  }
}

/// The orbit at the fine trace's tolerance, within its range.
std::optional<Orbit> refitted(Orbit orbit, const Diagram& diagram) {
  orbit.setting.parameter_sizes[0] = diagram.range().width();
  orbit.setting.mesh_tolerance = mesh_tolerance_for(diagram.request.common.tolerance);
  orbit.setting.tightening = 1;
  const auto finer = corrected_in_place({orbit.setting, {orbit.node.u}});
  return finer ? carried_into(*finer, diagram.range()) : std::nullopt;
}

}  // namespace

Surroundings add_from_rough_trace(Tracers& fine, const std::optional<Vector>& start) {
  const Index states = fine.field.states();
  TraceRequest request = fine.diagram.request;
  request.interest = request.axis.range;
  request.axis.range = widened(request.common, request.axis);
  request.common.tolerance = std::max(request.common.tolerance, kRoughTolerance);
  request.doublings = std::min(request.doublings, kRoughDoublings);
  request.all = false;
  request.threads = 1;
  Index polls = 0;
  const Observer budget{.cancelled = [&] {
    return ++polls * states > kMostRoughPolls || fine.diagram.observer.cancelled();
  }};
  if (fine.diagram.observer.progress) fine.diagram.observer.progress("looking beyond the range");

  const bool forced = fine.field.forced();
  Tracers rough(request, budget, fine.typical);
  if (start) rough.equilibria.trace_from(*start);
  if (forced) add_searched_responses(rough, *request.interest);
  if (!forced && states <= kMostSearchedStates) add_searched_equilibria(rough, *request.interest);
  rough.orbits.switch_everywhere();

  Surroundings result{request.axis.range};
  for (BranchRecord& record : rough.diagram.branches) {
    if (forced && record.branch.multiple == 1)
      result.equilibria.push_back(with_middles(record.branch));
    if (record.branch.kind != BranchKind::Equilibrium) continue;
    add_stable_equilibria(fine, record.branch);
    result.equilibria.push_back(std::move(record.branch));
  }
  fine.orbits.switch_everywhere();
  for (const Orbit& orbit : rough.diagram.stable_orbits) {
    if (is_on_stable_branch(fine.diagram, sample_of(orbit.setting.collocation, orbit.node)))
      continue;
    const auto inside = refitted(orbit, fine.diagram);
    if (inside &&
        !is_on_stable_branch(fine.diagram, sample_of(inside->setting.collocation, inside->node)))
      fine.orbits.add(*inside);
  }
  return result;
}

}  // namespace hopfline::detail
