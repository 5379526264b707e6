// Parts of a command, timed within the process.

#include <benchmark/benchmark.h>
#include <malloc.h>

#include "analysis/chart/curves.hpp"
#include "continuation/corrector.hpp"

namespace {

using namespace hopfline;
using namespace hopfline::detail;

/// From one end to the other, with l1, the other roots and the tests for special points.
void refuge_hopf_curve(benchmark::State& state) {
  const Model model = Model::load(HOPFLINE_PROBLEMS "/refuge.dde");
  const TraceResult edge = trace(model, {{.set = {{"tau1", 0}}}, {"tau2", 0, 1}, false});
  const SpecialPoint& hopf = edge.points.at(0);
  const Observer observer;
  while (state.KeepRunning()) {
    ChartResult result{{.model = model}, {{}, {{{"tau1", 0, 1}, {"tau2", 0, 1}}}}};
    const Request common(result.options, result);
    auto& [first, second] = result.options.vary;
    Plane plane({common, {common.axis(first, result), common.axis(second, result)}},
                as_vector(hopf.state), observer);
    trace_hopf_curve(plane, plane.start, {0, hopf.parameters.back()}, hopf.hopf->omega, {1, 0});
    state.counters["points"] = static_cast<double>(plane.curves.at(0).curve.samples.size());
  }
  state.counters["target_ms"] = 20;
}

/// The refuge orbit at its first doubling, on an even mesh of this many intervals.
Orbit refuge_orbit(const Model& model, const Field& field, int varied, Index intervals) {
  const SpecialPoint point =
      trace(model, {.vary = {"tau2", 0, 0.4}, .doublings = 1, .simulation = false}).points.back();
  const std::vector<double>& times = point.orbit->time;
  const Mesh mesh = Mesh::uniform(intervals);
  const Vector scale = Eigen::Vector2d(500, 100);
  const Vector nodes = point.orbit->period * mesh.node_times();
  Vector u(2 * nodes.size() + 2);
  for (Index k = 0; k < 2 * nodes.size(); ++k) {
    const double time = nodes[k % nodes.size()];
    const std::vector<double>& values = point.orbit->profile[k / nodes.size()];
    const auto next = std::upper_bound(times.begin(), times.end(), time) - times.begin();
    const double share = (time - times[next - 1]) / (times[next] - times[next - 1]);
    u[k] = std::lerp(values[next - 1], values[next], share) / scale[k / nodes.size()];
  }
  u.tail(2) << point.orbit->period, point.parameters[varied];
  return {{Collocation(field, scale, mesh)}, {u}};
}

double heap_in_use() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

/// Newton's method from a piecewise linear guess, the tangent and the multipliers.
void refuge_orbit_with_multipliers(benchmark::State& state) {
  const Model model = Model::load(HOPFLINE_PROBLEMS "/refuge.dde");
  const int varied =
      static_cast<int>(std::ranges::find(model.parameters(), "tau2") - model.parameters().begin());
  const Field field(model.definition(), model.definition().defaults, {&varied, 1});
  const Orbit guess = refuge_orbit(model, field, varied, state.range(0));
  const Vector heading = Vector::Unit(guess.node.u.size(), guess.node.u.size() - 1);
  while (state.KeepRunning()) {
    const double before = heap_in_use();
    OrbitProblem problem(guess.setting, guess.node);
    const Node node = node_near(problem, guess.node.u, heading).value();
    state.counters["multiplier"] = problem.spectrum(node, {}, 0).values.at(0).value.real();
    state.counters["heap_kB"] = (heap_in_use() - before) / 1024;
  }
}

BENCHMARK(refuge_orbit_with_multipliers)
    ->Arg(30)
    ->Arg(120)
    ->Arg(480)
    ->Unit(benchmark::kMillisecond);
BENCHMARK(refuge_hopf_curve)->Unit(benchmark::kMillisecond);

}  // namespace
