// What --out adds to the demo, in time on the clock: it waits for the disk too.

#include <benchmark/benchmark.h>
#include <unistd.h>

#include <chrono>

#include "hopfline/output.hpp"

namespace {

void save_demo(benchmark::State& state) {
  namespace fs = std::filesystem;
  constexpr double kMostSeconds = 0.5;
  constexpr double kMostMegabytes = 5;
  const hopfline::TraceResult result = hopfline::trace(
      hopfline::Model::load(HOPFLINE_PROBLEMS "/refuge.dde"), {{}, {"tau2", 0, 0.7}});
  const fs::path folder =
      fs::temp_directory_path() / ("hopfline-bench-" + std::to_string(getpid()));
  double slowest = 0;
  while (state.KeepRunning()) {
    const auto start = std::chrono::steady_clock::now();
    hopfline::save(result, folder);
    slowest = std::max(
        slowest, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  const double megabytes = 1e-6 * static_cast<double>(fs::file_size(folder / "index.html"));
  fs::remove_all(folder);
  state.counters["page_MB"] = megabytes;
  state.counters["target_ms"] = 1e3 * kMostSeconds;
  state.SetLabel(slowest <= kMostSeconds && megabytes <= kMostMegabytes ? "met" : "MISSED");
}

BENCHMARK(save_demo)->Iterations(5)->UseRealTime()->Unit(benchmark::kMillisecond);

}  // namespace
