#pragma once

#include "analysis/trace/equilibrium_tracer.hpp"

namespace hopfline::detail {

/// Traces branches of orbits, and those that branch off them.
class OrbitTracer {
 public:
  OrbitTracer(Diagram& diagram, const Field& field, EquilibriumTracer& equilibria);
  ~OrbitTracer();

  /// Starts the branches at the diagram's points, level by level, the widest cascades first.
  void switch_everywhere();
  /// Traces the branch through an orbit, unless it is known, and then switches everywhere.
  void add(const Orbit& orbit);
  /// From now on, a doubled branch that would span less of the parameter is not started.
  void leave_out_doublings_below(double width);
  /// Says where a branch should have been started and was not.
  void report_not_followed();

 private:
  class Queue;
  std::unique_ptr<Queue> queue_;
};

/// All the orbits that the diagram's Hopf points lead to, and then the `entries`.
void trace_orbits(Diagram& diagram, const Field& field, EquilibriumTracer& equilibria,
                  const std::vector<Orbit>& entries = {});

/// A diagram without orbits must not suggest that there are none.
bool oscillates_without_orbits(const std::vector<BranchRecord>& branches);

}  // namespace hopfline::detail
