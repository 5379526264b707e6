// Parts of a command, timed within the process.

#include <benchmark/benchmark.h>

#include "analysis/chart/curves.hpp"
#include "analysis/common.hpp"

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
    ChartResult result{{.model = model, .parameters = hopf.parameters},
                       {{}, {{{"tau1", 0, 1}, {"tau2", 0, 1}}}}};
    Plane plane(result, as_vector(hopf.state), observer);
    trace_curve(
        plane,
        {CurveKind::Hopf, plane.start, {0, hopf.parameters.back()}, {1, 0}, hopf.hopf->omega});
    state.counters["points"] = static_cast<double>(plane.curves.at(0).curve.samples.size());
  }
  state.counters["target_ms"] = 20;
}

BENCHMARK(refuge_hopf_curve)->Unit(benchmark::kMillisecond);

}  // namespace
