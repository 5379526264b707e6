#include "numerics/parallel.hpp"

#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <thread>
#include <vector>

#include "hopfline/error.hpp"

namespace hopfline::detail {

int thread_count(int wanted) {
  constexpr int kMostThreads = 1024;
  if (wanted < 0 || wanted > kMostThreads) {
    throw InputError(
        fmt::format("threads: it is {}, but must be between 1 and {}, or 0 for all the cores",
                    wanted, kMostThreads));
  }
  if (wanted > 0) return wanted;
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

void run_parallel(std::size_t count, int threads, const std::function<void(std::size_t)>& work,
                  const std::function<void()>& waiting) {
  std::atomic<std::size_t> next = 0;
  const auto stopping_on_failure = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      next = count;
      throw;
    }
  };
  const auto worker = [&] {
    for (std::size_t k = next++; k < count; k = next++) stopping_on_failure([&] { work(k); });
  };
  std::vector<std::future<void>> workers(std::min<std::size_t>(count, threads));
  for (auto& future : workers) future = std::async(std::launch::async, worker);
  for (auto& future : workers) {
    while (future.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready)
      stopping_on_failure(waiting);
    future.get();
  }
}

}  // namespace hopfline::detail
