#include <thread>

#include "hopfline/output.hpp"
#include "numerics/parallel.hpp"
#include "support.hpp"

namespace hopfline::test {
namespace {

template <typename Input, typename Options, typename Analysis>
void expect_same_on_any_threads(const Input& input, Options options, Analysis analysis) {
  const auto caller = std::this_thread::get_id();
  const auto on_caller = [caller] {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    return false;
  };
  const Observer observer{[&](std::string_view) { on_caller(); }, on_caller};
  options.threads = 1;
  const std::string alone = to_json(analysis(input, options, observer));
  for (const int threads : {2, 5}) {
    options.threads = threads;
    EXPECT_TRUE(to_json(analysis(input, options, observer)) == alone) << threads;
  }
}

TEST(Threads, DoNotChangeATrace) {
  // A bubble and a cascade; branches that end at each other's Hopf points; branch points of orbits.
  const auto connected = [](const std::string& name, TraceOptions options) {
    options.simulation = false;
    expect_same_on_any_threads(problem(name), options, trace);
  };
  connected("refuge", {{}, {"tau2", 0, 0.7}, true, 5});
  connected("duffing", {{}, {"tau", 0.1, 14}, true, 1, true});
  connected("sine_feedback", {{}, {"a", 0, 5}, true, 3});
  // Orbits born outside the range, and chaos.
  expect_same_on_any_threads(problem("mackey_glass"),
                             TraceOptions{{}, {"beta", 1.5, 1.76}, true, 3}, trace);
}

TEST(Threads, DoNotChangeAChart) {
  expect_same_on_any_threads(problem("two_feedbacks"),
                             ChartOptions{{}, {{{"tau1", 0, 3}, {"tau2", 0, 3}}}}, chart);
  expect_same_on_any_threads(problem("refuge"),
                             ChartOptions{{}, {{{"tau1", 0, 0.7}, {"tau2", 0, 0.7}}}, true}, chart);
}

TEST(Threads, DoNotChangeACheck) {
  expect_same_on_any_threads(Claims::load(HOPFLINE_ROOT "/validation/papers/haque_logistic.claims"),
                             CheckOptions{}, check);
}

TEST(Threads, StopWhenATraceIsCancelled) {
  bool on_orbits = false;
  const Observer observer{[&](std::string_view message) {
                            on_orbits = on_orbits || contains(std::string(message), "orbits");
                          },
                          [&] { return on_orbits; }};
  const TraceResult result = trace(
      problem("mackey_glass"), {.vary = {"beta", 1.2, 2}, .doublings = 14, .threads = 3}, observer);
  EXPECT_TRUE(contains(warnings_of(result), "cancelled"));
  EXPECT_FALSE(result.points.empty());
}

TEST(Threads, RethrowTheFirstFailure) {
  const auto work = [](std::size_t k) {
    if (k >= 7) throw InputError(std::to_string(k));
  };
  EXPECT_EQ(refusal([&] { detail::run_parallel(100, 4, work, [] {}); }), "7");
}

}  // namespace
}  // namespace hopfline::test
