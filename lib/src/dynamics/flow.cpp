#include "dynamics/flow.hpp"

#include <algorithm>
#include <cassert>

namespace hopfline::detail {

Flow::Flow(Field equations, std::vector<double> sizes, double typical_rate)
    : field(std::move(equations)), size(std::move(sizes)), rate(typical_rate) {
  assert(field.time_input() == field.slot_count() && field.states() == states());
  const std::vector<Delay> delays = field.delays();
  for (int k = 0; k < field.slot_count(); ++k) {
    const Field::Slot& slot = field.slots()[k];
    readings.push_back({k, slot.state, slot.delay, delays[slot.delay].lag});
  }
  memory = reach_of(delays);
  for (const Delay& delay : delays) {
    if (delay.lag > 0) lags.push_back(delay.lag);
  }

  const Graph& graph = field.graph();
  std::vector<NodeId> timer_nodes;
  std::vector<NodeId> jump_nodes;
  for (const Field::Switch& found : field.switches()) {
    const std::vector<NodeId> parts = graph.reachable({&found.argument, 1});
    const bool of_states = std::any_of(parts.begin(), parts.end(), [&](NodeId id) {
      return graph[id].op == Op::Input && graph[id].index < field.slot_count();
    });
    if (!of_states) timer_nodes.push_back(found.argument);
    if (of_states && found.jumps) jump_nodes.push_back(found.argument);
  }
  timers = Tape(graph, timer_nodes, field.inputs());
  jumps = Tape(graph, jump_nodes, field.inputs());
}

}  // namespace hopfline::detail
