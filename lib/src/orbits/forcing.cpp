#include "orbits/forcing.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/bracket.hpp"
#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants. Phases are in periods of the forcing.
constexpr int kPhasesScanned = 256;
constexpr double kSamePhase = 1e-11;
constexpr double kUnmovedPhase = 1e-14;
/// Later images, and those beyond this number in a period, are left to the mesh's error control.
constexpr int kGenerations = 4;
constexpr std::size_t kMostImages = 40;
/// Of one-sided differences, relative to a parameter's size or in arclength.
constexpr double kMotionStep = 1e-7;
constexpr double kLargestMotion = 1e-3;  // In that step; more is a change of order.

/// Reduces them to [0, 1), rising and distinct.
void tidy(std::vector<double>& phases) {
  for (double& phase : phases) {
    phase -= std::floor(phase);
    if (phase < kSamePhase || phase > 1 - kSamePhase) phase = 0;
  }
  std::ranges::sort(phases);
  const auto same = [](double a, double b) { return b - a < kSamePhase; };
  phases.erase(std::unique(phases.begin(), phases.end(), same), phases.end());
}

/// The sums of a few lags, repeats allowed, by whole generations. Their number does not depend on
/// the lags' values, so neither does that of the images, but where two coincide.
std::vector<double> sums_of(const std::vector<double>& lags, std::size_t most) {
  std::vector<double> sums{0};
  std::vector<std::pair<double, std::size_t>> generation{{0, 0}};  // With the last lag added.
  for (int count = 0; count < kGenerations; ++count) {
    std::vector<std::pair<double, std::size_t>> next;
    for (const auto& [sum, last] : generation) {
      for (std::size_t k = last; k < lags.size(); ++k) next.emplace_back(sum + lags[k], k);
    }
    if (sums.size() + next.size() > most) break;
    for (const auto& member : next) sums.push_back(member.first);
    generation = std::move(next);
  }
  return sums;
}

/// The places, in rows, at which a parabola through three values of one sign in a column comes
/// nearest to zero, if it may get there.
std::vector<double> dips_towards_zero(const Matrix& values) {
  std::vector<double> places;
  for (const auto& column : values.colwise()) {
    for (Index k = 1; k + 1 < column.size(); ++k) {
      const double before = column[k - 1] / column[k];
      const double after = column[k + 1] / column[k];
      const double bend = before - 2 + after;
      if (before > 1 && after >= 1 && bend > 1)
        places.push_back(static_cast<double>(k) + (before - after) / (2 * bend));
    }
  }
  return places;
}

/// The largest move from one list to the other; infinite if they differ in length.
double motion_between(const std::vector<double>& from, const std::vector<double>& to) {
  if (from.size() != to.size()) return kInfinity;
  return from.empty() ? 0 : (as_vector(to) - as_vector(from)).lpNorm<Eigen::Infinity>();
}

bool is_constant(const Collocation& scheme, const Vector& u) {
  constexpr double kRoundingOfSwing = 1e-12;
  const auto values = u.head(scheme.equations()).reshaped(scheme.mesh().nodes(), scheme.states());
  return (values.colwise().maxCoeff() - values.colwise().minCoeff()).maxCoeff() < kRoundingOfSwing;
}

Tape timers_of(const Field& field) {
  const Graph& graph = field.graph();
  std::vector<NodeId> timers;
  for (const Field::Switch& found : field.switches()) {
    const std::vector<NodeId> parts = graph.reachable({&found.argument, 1});
    const auto is_slot = [&](NodeId id) {
      return graph[id].op == Op::Input && graph[id].index < field.slot_count();
    };
    if (std::ranges::none_of(parts, is_slot) &&
        graph.uses({&found.argument, 1}, Op::Input, static_cast<int>(field.time_input())))
      timers.push_back(found.argument);
  }
  return {graph, timers, field.inputs()};
}

}  // namespace

Forcing::Forcing(const Collocation& scheme, const Vector& u)
    : field_(&scheme.field()),
      multiple_(static_cast<int>(
          std::max(1.0, std::round(scheme.period(u) / field_->period(scheme.parameters(u)))))),
      timers_(timers_of(*field_)) {}

Vector Forcing::in_step(const Collocation& scheme, Vector u) const {
  u[scheme.equations()] = period(scheme.parameters(u));
  return u;
}

/// The changes of sign on a grid. A pulse between its points lies about an extremum of its timer,
/// as in heav(cos(t) - 0.9999), or starts at another switch or at 0, so those are looked at too.
std::vector<double> Forcing::switching_phases(const Vector& p) const {
  constexpr double kOddStart = 0.381966;  // Of the spacing, so that no sample is on a switch.
  const double length = field_->period(p);
  const Index time = field_->time_input();
  Vector input = field_->constant_input(Vector::Zero(field_->states()), p);
  std::vector<double> found;
  const auto sampled = [&](const std::vector<double>& phases) {
    Matrix inputs = input.transpose().replicate(std::ssize(phases), 1);
    inputs.col(time) = length * as_vector(phases);
    return timers_(inputs);
  };
  const auto scan = [&](const std::vector<double>& phases, const Matrix& values,
                        std::size_t stride) {
    for (Index timer = 0; timer < values.cols(); ++timer) {
      const auto value = [&](double phase) {
        input[time] = length * phase;
        return timers_.at(input)[timer];
      };
      for (std::size_t k = 1; k < phases.size(); k += stride) {
        const double before = values(static_cast<Index>(k) - 1, timer);
        const double after = values(static_cast<Index>(k), timer);
        if (before * after < 0)
          found.push_back(bracketed_zero(value, phases[k - 1], phases[k], before, after, kEpsilon));
      }
    }
  };
  const auto grid_point = [](double k) { return (k + kOddStart) / kPhasesScanned; };
  std::vector<double> phases;
  for (int k = -1; k <= kPhasesScanned; ++k) phases.push_back(grid_point(k));
  const Matrix on_grid = sampled(phases);
  scan(phases, on_grid, 1);
  for (const double dip : dips_towards_zero(on_grid)) {
    phases = {grid_point(std::floor(dip) - 1), grid_point(dip - 1), grid_point(std::floor(dip))};
    scan(phases, sampled(phases), 1);
  }

  std::vector<double> known = found;
  known.push_back(0);
  tidy(known);
  phases = {-kSamePhase, kSamePhase};
  for (const double phase : known) {
    const double below = std::floor(phase * kPhasesScanned - kOddStart);
    phases.insert(phases.end(), {grid_point(below), phase - kSamePhase, phase + kSamePhase,
                                 grid_point(below + 1)});
  }
  scan(phases, sampled(phases), 2);

  tidy(found);
  return found;
}

std::vector<double> Forcing::breaking_points(const Vector& p) const {
  if (timers_.outputs() == 0) return {};
  if (known_at_.size() == p.size() && known_at_ == p) return known_;
  const std::vector<double> switches = switching_phases(p);
  std::vector<double> lags;
  for (const Delay& delay : field_->delays(p)) {
    if (delay.kernel == nullptr && delay.lag > 0) lags.push_back(delay.lag / field_->period(p));
  }
  std::ranges::sort(lags);
  lags.erase(std::unique(lags.begin(), lags.end()), lags.end());
  std::vector<double> phases;
  for (const double sum : sums_of(lags, kMostImages / std::max<std::size_t>(switches.size(), 1))) {
    for (const double phase : switches) phases.push_back(phase + sum);
  }
  if (!phases.empty()) phases.push_back(0);  // All the laps then have the same pins.
  std::erase_if(phases, [](double phase) { return !std::isfinite(phase); });
  tidy(phases);
  known_at_ = p;
  known_.clear();
  for (int lap = 0; lap < multiple_; ++lap) {
    for (const double phase : phases) {
      if (lap + phase > 0) known_.push_back((lap + phase) / multiple_);
    }
  }
  return known_;
}

Collocation Forcing::fitted(const Collocation& scheme, const Vector& p) const {
  const std::vector<double> times = breaking_points(p);
  if (motion_between(scheme.mesh().pins(), times) < kUnmovedPhase) return scheme;
  return {scheme.field(), scheme.scale(), scheme.mesh().moved_to(times)};
}

Vector Forcing::evaluate(const Collocation& scheme, const Vector& u, const Vector& sizes,
                         Variational* linear) const {
  const Vector p = scheme.parameters(u);
  if (!(period(p) > 0 && period(p) < kInfinity)) return {};
  const Collocation here = fitted(scheme, p);
  Vector residual = here.evaluate(in_step(scheme, u), linear);
  if (linear == nullptr || residual.size() == 0) return residual;
  Matrix& borders = linear->borders;
  borders.rightCols(p.size()) += borders.col(0) * period_gradient(p).transpose();
  borders.col(0).setZero();

  const std::vector<double> pins = here.mesh().pins();
  if (pins.empty() || is_constant(scheme, u)) return residual;
  for (Index j = 0; j < p.size(); ++j) {
    for (const double step : {kMotionStep * sizes[j], -kMotionStep * sizes[j]}) {
      Vector moved = u;
      moved[scheme.equations() + 1 + j] += step;
      const double motion = motion_between(pins, breaking_points(scheme.parameters(moved)));
      if (motion < kUnmovedPhase) break;
      if (motion > kLargestMotion) continue;
      const Vector there = evaluate(here, moved, sizes, nullptr);
      if (there.size() == 0) continue;
      borders.col(1 + j) = (there - residual) / step;
      break;
    }
  }
  return residual;
}

Forcing::Room Forcing::room(const Collocation& scheme, const Node& node) const {
  if (timers_.outputs() == 0 || is_constant(scheme, node.u)) return {};
  std::vector<double> ahead =
      breaking_points(scheme.parameters(node.u + kMotionStep * node.tangent));
  std::vector<double> now = breaking_points(scheme.parameters(node.u));
  const double motion = motion_between(now, ahead);
  if (motion < kUnmovedPhase) return {};
  if (motion > kLargestMotion) return {.to_meeting = 0};
  Room result{.to_next_break =
                  kMotionStep / motion / static_cast<double>(scheme.mesh().intervals())};
  now.push_back(1);
  ahead.push_back(1);
  for (std::size_t k = 0; k < now.size(); ++k) {
    const double gap = now[k] - (k == 0 ? 0 : now[k - 1]);
    const double closing = gap - (ahead[k] - (k == 0 ? 0 : ahead[k - 1]));
    if (closing > kUnmovedPhase)
      result.to_meeting = std::min(result.to_meeting, kMotionStep * gap / closing);
  }
  return result;
}

Collocation fitted_to(const Collocation& scheme, const Vector& u) {
  return scheme.field().forced() ? Forcing(scheme, u).fitted(scheme, scheme.parameters(u)) : scheme;
}

bool keeps_area(const Field& field) {
  const auto is_delayed = [](const Field::Slot& slot) { return slot.delay != 0; };
  if (!field.forced() || field.states() != 2 || std::ranges::any_of(field.slots(), is_delayed))
    return false;
  const Vector values = field.jacobian().at(0.5 + 0.4 * Random(0).vector(field.inputs()).array());
  double divergence = 0;
  double terms = 0;
  for (Index k = 0; k < std::ssize(field.entries()); ++k) {
    const auto [row, input] = field.entries()[k];
    if (input >= field.slot_count() || field.slots()[input].state != row) continue;
    divergence += values[2 + k];
    terms += std::abs(values[2 + k]);
    if (values[2 + k] == 0) return false;  // It may only be switched off at this time.
  }
  return std::abs(divergence) <= 4 * kEpsilon * terms;
}

}  // namespace hopfline::detail
