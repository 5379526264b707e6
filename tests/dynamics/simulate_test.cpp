#include "hopfline/simulate.hpp"

#include "analysis/initial_value.hpp"
#include "hopfline/lyapunov.hpp"
#include "hopfline/sweep.hpp"
#include "support.hpp"

namespace hopfline::test {
namespace {

SimulateResult run(const std::string& text, double time, double tolerance = 1e-8) {
  return simulate(Model::parse(text), {{.tolerance = tolerance}, time});
}

/// x' = -x(t - 1) with x = 1 before 0 has x = Σ (-1)^k (t - k + 1)^k / k! over k ≤ t + 1.
double by_steps(double t) {
  long double sum = 0;
  for (int k = 0; k <= t + 1; ++k) sum += std::pow(-(t - k + 1.0L), k) / std::tgamma(k + 1.0L);
  return static_cast<double>(sum);
}

template <typename Exact>
double largest_error(const SimulateResult& result, Exact exact) {
  double largest = 0;
  for (std::size_t k = 0; k < result.time.size(); ++k)
    largest = std::max(largest, std::abs(result.state[0][k] - exact(result.time[k])));
  return largest;
}

TEST(Simulate, ConvergesWithOrderFive) {
  const std::string model = "x' = -x(t - 1)\ninit x = 1";
  const SimulateResult coarse = run(model, 12, 1e-8);
  const SimulateResult fine = run(model, 12, 1e-12);
  const double order = std::log(largest_error(coarse, by_steps) / largest_error(fine, by_steps)) /
                       std::log(1.0 * fine.steps / coarse.steps);
  EXPECT_GT(order, 4.7);
  EXPECT_LT(largest_error(fine, by_steps), 1e-11);
}

TEST(Stepper, ItsStepItsEstimateAndItsDenseOutputHaveTheirOrders) {
  // x = exp(sin t).
  const Model model = Model::parse("x' = x*cos(t)");
  const detail::Flow flow(detail::Field::with_time(model.definition(), {}), {1}, 1);
  detail::Evaluator equations(flow, 1);
  const auto stepper = detail::dormand_prince(1);
  const auto exact = [](double time) { return std::exp(std::sin(time)); };
  const auto errors = [&](double h) {
    const double t = 0.3;  // Near 1 the leading term of the error vanishes.
    detail::Step step{t, t + h, t + h, {exact(t)}, {exact(t) * std::cos(t)}, {0}, {0}, {0}};
    stepper->take(equations, detail::Past(1, 0), step);
    std::array<detail::Quartic, 1> piece{};
    stepper->interpolate(step, piece);
    return Eigen::Array3d(step.next[0] - exact(t + h), step.error[0],
                          detail::value_at(piece[0], 0.3) - exact(t + 0.3 * h));
  };
  const Eigen::Array3d orders = (errors(0.05) / errors(0.025)).log() / std::log(2);
  EXPECT_NEAR(orders[0], 6, 0.25);
  EXPECT_NEAR(orders[1], stepper->order(), 0.25);
  EXPECT_NEAR(orders[2], 5, 0.25);
}

TEST(Simulate, TheFirstTimeIsZeroWithoutASign) {
  for (const char* model : {"x' = -x(t - 1)\ninit x = 1", "x' = -x\ninit x = 1"})
    EXPECT_EQ(fmt::format("{}", run(model, 1).time.at(0)), "0");
}

TEST(Simulate, StepsOntoBreakingPoints) {
  // Up to t = 4 the solution is a piecewise quartic, so any tolerance gives it exactly.
  EXPECT_LT(largest_error(run("x' = -x(t - 1)\ninit x = 1", 4, 1e-2), by_steps), 1e-12);
  const SimulateResult two = run("x' = -x(t - 0.7) - x(t - sqrt(2))\ninit x = 1", 3, 1e-3);
  for (const double point : {0.7, 1.4, std::sqrt(2), 0.7 + std::sqrt(2), 2 * std::sqrt(2)}) {
    EXPECT_TRUE(std::any_of(two.time.begin(), two.time.end(), [&](double t) {
      return std::abs(t - point) < 1e-14;
    })) << point;
  }
}

TEST(Simulate, DelaysShorterThanTheStepOrZero) {
  std::mt19937 engine(1);
  for (const double delay : {0.0, 1e-12, 1e-5, 1e-3, 0.02, 0.3}) {
    const double rate = uniform(engine, -1, 0.3);
    const SimulateResult result =
        run(fmt::format("x' = {0}*exp({0}*{1})*x(t - {1})\ninit x = exp({0}*t)", rate, delay), 10);
    EXPECT_NEAR(result.state[0].back() / std::exp(10 * rate), 1, 1e-7) << delay;
    EXPECT_LT(result.steps, 300) << delay;
  }
}

TEST(Simulate, TheOutputGridDoesNotChangeTheSolution) {
  const Model model = problem("mackey_glass");
  const SimulateResult coarse = simulate(model, {{}, 300.5, 1.0});
  const SimulateResult fine = simulate(model, {{}, 300.5, 0.125});
  ASSERT_EQ(coarse.time.size(), 302);
  EXPECT_EQ(coarse.time.back(), 300.5);
  for (std::size_t k = 0; k <= 300; ++k) ASSERT_EQ(coarse.state[0][k], fine.state[0][8 * k]);
  EXPECT_EQ(coarse.state[0].back(), simulate(model, {{}, 300.5}).state[0].back());
}

TEST(Simulate, JumpsAndKinksInTheHistory) {
  EXPECT_NEAR(run("x' = x(t - 1)\ninit x = heav(t + 0.3)", 1).state[0].back(), 1.3, 1e-12);
  EXPECT_NEAR(run("x' = x(t - 1)\ninit x = abs(t + 0.3)", 1).state[0].back(), 0.3 + 0.29, 1e-9);
  EXPECT_TRUE(
      contains(refusal([] { run("x' = -x(t - 1)\ninit x = sqrt(t + 0.5)", 1); }), "history"));
}

TEST(Simulate, ForcingAndShortPulses) {
  const auto response = [](double t) { return (std::sin(t) - std::cos(t) + std::exp(-t)) / 2; };
  EXPECT_LT(largest_error(run("x' = -x + sin(t)\ninit x = 0", 30), response), 3e-8);
  const SimulateResult pulse = run("x' = -x + heav(t - 50)*heav(50.001 - t)\ninit x = 0", 51);
  EXPECT_NEAR(pulse.state[0].back() / (std::exp(-0.999) - std::exp(-1)), 1, 1e-7);
}

TEST(Simulate, JumpsInTheEquations) {
  EXPECT_NEAR(run("x' = -sign(x(t - 1))\ninit x = 1", 10.5).state[0].back(), -0.5, 1e-5);
  EXPECT_NEAR(run("x' = 2 - sign(x)\ninit x = -3", 2).state[0].back(), 1, 1e-6);
}

TEST(Simulate, APopulationComesBackFromACrash) {
  const SimulateResult result = run("x' = -60*cos(t)*x\ninit x = 1", pi);
  EXPECT_LT(*std::min_element(result.state[0].begin(), result.state[0].end()), 1e-25);
  EXPECT_NEAR(result.state[0].back(), 1, 1e-5);
}

TEST(Simulate, UnitsDoNotMatter) {
  const double plain = run("x' = 1.8*x*(1 - x(t - 1))\ninit x = 0.1", 20).state[0].back();
  const SimulateResult scaled = run("x' = 1.8e6*x*(1 - 1e9*x(t - 1e-6))\ninit x = 1e-10", 20e-6);
  EXPECT_NEAR(1e9 * scaled.state[0].back(), plain, 1e-6);
}

TEST(Simulate, TheDefaultHistoryIsNearTheEquilibriumAndNotSymmetric) {
  const SimulateResult result = run("x' = 3 - y(t - 1)\ny' = 3 - x(t - 1)", 1);
  EXPECT_NEAR(result.state[0][0], 3, 0.1);
  EXPECT_NE(result.state[0][0], result.state[1][0]);
}

TEST(Simulate, TroubleEndsWithTheTimeAndTheCause) {
  const std::vector<std::tuple<std::string, std::string, double>> cases{
      {"x' = x^2\ninit x = 1", "'x' grows without bound", 1},
      {"x' = -1\ny' = sqrt(x)\ninit x = 2, y = 0", "equation for 'y' gives NaN", 2},
      {"x' = -1/x\ninit x = 1", "'x'", 0.5}};
  for (const auto& [model, cause, time] : cases) {
    const SimulateResult result = run(model, 10);
    EXPECT_FALSE(result.complete) << model;
    EXPECT_TRUE(contains(warnings_of(result), cause));
    EXPECT_NEAR(result.time.back(), time, 1e-4) << model;
  }
}

TEST(Simulate, ATimeOfBlowUpHasOnlyDigitsThatAreRight) {
  // x = tan t.
  for (const double tolerance : {1e-3, 1e-5, 1e-8, 1e-13}) {
    const std::string warning = warnings_of(run("x' = 1 + x^2\ninit x = 0", 10, tolerance));
    const std::size_t first = warning.find("t = ") + 4;
    const std::string time = warning.substr(first, warning.find(',', first) - first);
    EXPECT_EQ(time, fmt::format("{:.{}g}", pi / 2, time.size() - 1)) << warning;
    EXPECT_GE(time.size(), tolerance <= 1e-8 ? 7 : 3) << warning;
  }
  // Growth past any bound takes the same time at every tolerance.
  EXPECT_FALSE(contains(warnings_of(run("x' = x\ninit x = 1", 1000)), "uncertain"));
}

TEST(Simulate, AFaultThatErrorsDecideIsUncertain) {
  // Each has the bounded solution x = sin t, or x = cos t, which repels its neighbours.
  for (const char* model : {"x' = cos(t) + 2*(x - sin(t)) + (x - sin(t))^3\ninit x = 0",
                            "x' = cos(t) + 2*(x - sin(t))\ny' = sqrt(4 - x^2)\ninit x = 0, y = 0",
                            "x' = -x(t - pi/2) + 2*(x - cos(t)) + (x - cos(t))^3\ninit x = cos(t)"})
    EXPECT_TRUE(contains(warnings_of(run(model, 100)), "uncertain")) << model;
}

TEST(Simulate, ItsRelativesAlsoDoubtSuchAFault) {
  // The solution has z = x², which repels.
  const Model model = Model::parse(
      "param a = 1\nx' = -y\ny' = x\nz' = a*(z - x^2) + (z - x^2)^3 - 2*x*y\ninit x = 1, y = 0, z "
      "= 1");
  EXPECT_TRUE(contains(warnings_of(lyapunov(model)), "uncertain"));
  for (const SweepCell& cell : sweep(model, {{}, {{{"a", 1, 2}, 2}}}).cells)
    EXPECT_TRUE(contains(cell.note, "uncertain"));
}

TEST(Simulate, RangesDoNotDependOnTheSpacing) {
  const Model model = Model::parse(
      "x'=-delay(x,pi/2)\nx(0)=cos(t)\ninit x=1\naux e=x+delay(x,1)\naux r=sqrt(x)", "m.ode");
  for (const std::optional<double> dt :
       {std::optional(2 * pi), std::optional(0.7), std::optional<double>()}) {
    const SimulateResult result = simulate(model, {{.tolerance = 1e-10}, 20, dt});
    EXPECT_EQ(result.range_since, 10);
    EXPECT_NEAR(result.minimum.at(0), -1, 1e-8);
    EXPECT_NEAR(result.maximum.at(0), 1, 1e-8);
    EXPECT_NEAR(result.minimum.at(1), -2 * std::cos(0.5), 1e-8);
    EXPECT_NEAR(result.maximum.at(1), 2 * std::cos(0.5), 1e-8);
    EXPECT_TRUE(std::isnan(result.minimum.at(2)) && std::isnan(result.maximum.at(2)));
  }
  EXPECT_NEAR(run("x' = -x\ninit x = 1", 6).maximum.at(0), std::exp(-3), 1e-8);
  const SimulateResult stopped = run("x' = -1\ny' = sqrt(x)\ninit x = 2, y = 0", 10);
  EXPECT_EQ(stopped.range_since, 0.625);
  EXPECT_NEAR(stopped.maximum.at(0), 1.375, 1e-8);
}

TEST(Simulate, AnAuxiliaryWithALongDelayLeavesTheSolutionAlone) {
  const std::string text = "x'=delay(x,1)\nx(0)=exp(-(20*(t+0.5))^2)\ninit x=0\n@ delay=1e6\n";
  const auto end = [](const std::string& file) {
    return simulate(Model::parse(file, "m.ode"), {{}, 1}).state[0].back();
  };
  EXPECT_NEAR(end(text), std::sqrt(pi) / 20, 1e-8);
  EXPECT_EQ(end(text + "aux old=delay(x,1e6)"), end(text));
}

TEST(Simulate, CanBeCancelled) {
  const SimulateResult result =
      simulate(problem("mackey_glass"), {{}, 1e9}, {.cancelled = [] { return true; }});
  EXPECT_TRUE(contains(warnings_of(result), "cancelled"));
  EXPECT_GT(result.time.back(), 0);
}

TEST(Simulate, KeepsLittleMoreThanTheLongestDelay) {
  CommonResult result{.model = problem("mackey_glass")};
  CommonOptions options{.set = {{"beta", 2}}};
  const auto [flow, history, equilibrium, notes, rewritten] =
      detail::initial_value_problem({options, result});
  detail::Integrator integrator(flow, history, 1e-10);
  while (integrator.time() < 500) {
    ASSERT_FALSE(integrator.step());
    const double kept = integrator.time() - integrator.past().start(0);
    ASSERT_GE(kept, 2);
    ASSERT_LT(kept, 10);
  }
}

}  // namespace
}  // namespace hopfline::test
