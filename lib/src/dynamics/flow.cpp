#include "dynamics/flow.hpp"

#include <algorithm>
#include <cassert>

namespace hopfline::detail {
namespace {

/// The lags v within a kernel at which it jumps or kinks: between two cells that do not join, or
/// where the halving of cells has closed in on a point.
std::vector<double> corners_of(const KernelTable& kernel) {
  constexpr double kPoint = 1e-6;  // Empirical, of its length.
  const std::vector<KernelTable::Cell>& cells = kernel.cells();
  const double narrow = kPoint * kernel.length();
  std::vector<double> corners;
  double narrowest = kInfinity;
  for (std::size_t c = 0; c + 1 < cells.size(); ++c) {
    const double width = cells[c].high - cells[c].low;
    if (cells[c].high < 4 * narrow || (cells[c].joins_next && width > narrow)) continue;
    if (corners.empty() || cells[c].high > corners.back() + 4 * narrow) {
      corners.push_back(0);
      narrowest = kInfinity;
    }
    if (width < narrowest) corners.back() = cells[c].high;
    narrowest = std::min(narrowest, width);
  }
  return corners;
}

}  // namespace

Flow::Flow(Field model, std::vector<double> sizes, double typical_rate, const Vector& start,
           std::shared_ptr<const IntegralForm> integral_form)
    : field(std::move(model)),
      size(std::move(sizes)),
      rate(typical_rate),
      integrals(std::move(integral_form)),
      reach_of_state(size.size()),
      slope_is_read(size.size()),
      spread(unknowns() - states()) {
  const Field& all = equations();
  assert(all.time_input() == all.slot_count() && field.states() == states());
  const auto time = static_cast<int>(field.time_input());
  if (field.period() > 0 && (field.graph().uses(field.rate_nodes(), Op::Input, time) ||
                             field.graph().uses(field.varying_lag_nodes(), Op::Input, time)))
    period = field.period();
  const std::vector<Delay> delays = typical_delays(start);
  for (const Field::Slot& slot : all.slots()) add_reading(slot, delays[slot.delay]);
  reach = std::ranges::max(reach_of_state);
  memory = std::max(memory, reach);
  find_switches();
  if (is_periodic() && timers.outputs() > 0) measure_pulses();
}

/// A lag that varies is given its greatest value at this state, over a period if there is one.
std::vector<Delay> Flow::typical_delays(const Vector& start) const {
  constexpr int kPhases = 16;
  const Field& all = equations();
  std::vector<Delay> delays = all.delays();
  if (!all.has_varying_lags()) return delays;
  Vector x = Vector::Zero(unknowns());
  x.head(states()) = start.size() != 0 ? start : as_vector(size);
  Vector input = all.constant_input(x, {});
  for (int phase = 0; phase < (is_periodic() ? kPhases : 1); ++phase) {
    input[all.time_input()] = period * phase / kPhases;
    const std::vector<Delay> now = all.delays_at(input);
    for (std::size_t k = 0; k < delays.size(); ++k) {
      if (std::isfinite(now[k].lag)) delays[k].lag = std::max(delays[k].lag, now[k].lag);
    }
  }
  return delays;
}

void Flow::add_reading(const Field::Slot& slot, const Delay& delay) {
  using enum Reading::Kind;
  Reading read{Value, slot.state, slot.delay, slot.order, 0, delay.lag};
  const bool is_new = readings.empty() || readings.back().delay != slot.delay;
  if (delay.kernel) {
    read.kind = Integral;
    read.number = static_cast<int>(kernels.size());
    add_kernel(slot.state - states(), delay);
    return readings.push_back(read);
  }
  if (slot.varies) {
    if (is_new && slot.order == 0) varying.push_back(slot.delay);
    read.kind = Varying;
    read.number = static_cast<int>(varying.size()) - 1;
  } else if (slot.order > 0) {
    read.kind = Slope;
    slope_is_read[slot.state] = true;
    if (is_new) note_lag(neutral_lags, delay.lag);
  } else if (is_new) {
    note_lag(lags, delay.lag);
  }
  reach_of_state[slot.state] = std::max(reach_of_state[slot.state], delay.lag);
  readings.push_back(read);
}

void Flow::add_kernel(int integral, const Delay& delay) {
  const KernelTable& kernel = kernels.emplace_back(delay);
  const Integrand& integrand = integrals->integrands[integral];
  const double end = kernel.start() + kernel.length();
  spread[integral] = kernel.spread();
  shortest_lag = std::min(shortest_lag, kernel.start());
  memory = std::max(memory, end);
  std::vector<double> offsets{0};
  for (const auto [state, lag, moves] : integrand.reads) {
    reach_of_state[state] = std::max(reach_of_state[state], lag + (moves ? delay.reach() : 0));
    memory = std::max(memory, lag + (moves ? end : 0));
    if (!moves) note_lag(lags, lag);
    if (moves && lag > 0 && !integrand.is_of_one_moment) offsets.push_back(lag);
  }
  for (const double offset : offsets) {
    note_lag(lags, offset + kernel.start());
    for (const double corner : corners_of(kernel)) note_lag(lags, offset + kernel.start() + corner);
    if (!kernel.is_endless()) note_lag(lags, offset + end);
  }
}

void Flow::note_lag(std::vector<double>& list, double lag) {
  if (!(lag > 0)) return;
  list.push_back(lag);
  shortest_lag = std::min(shortest_lag, lag);
}

void Flow::find_switches() {
  const Field& all = equations();
  const Graph& graph = all.graph();
  std::vector<NodeId> timer_nodes;
  std::vector<NodeId> jump_nodes;
  for (const Field::Switch& found : all.switches()) {
    const std::vector<NodeId> parts = graph.reachable({&found.argument, 1});
    const bool of_states = std::any_of(parts.begin(), parts.end(), [&](NodeId id) {
      return graph[id].op == Op::Input && graph[id].index < all.slot_count();
    });
    if (!of_states) timer_nodes.push_back(found.argument);
    if (of_states && found.jumps) jump_nodes.push_back(found.argument);
  }
  timers = Tape(graph, timer_nodes, all.inputs());
  jumps = Tape(graph, jump_nodes, all.inputs());
}

void Flow::measure_pulses() {
  constexpr int kSamples = 2048;  // Empirical.
  Registers values(timers);
  std::vector<std::vector<int>> switched(timers.outputs());
  std::vector<bool> signs(switched.size());
  for (int k = 0; k <= kSamples; ++k) {
    values.inputs()[equations().time_input()] = period * (k + 0.5) / kSamples;
    values.run();
    for (Index i = 0; i < timers.outputs(); ++i) {
      if (k > 0 && signs[i] != (values[i] >= 0)) switched[i].push_back(k);
      signs[i] = values[i] >= 0;
    }
  }
  for (const std::vector<int>& samples : switched) {
    for (std::size_t k = 0; k < samples.size(); ++k) {
      const int before = k > 0 ? samples[k - 1] : samples.back() - kSamples;
      shortest_pulse = std::min(shortest_pulse, period * (samples[k] - before) / kSamples);
    }
  }
}

}  // namespace hopfline::detail
