#include "analysis/initial_value.hpp"
#include "hopfline/lyapunov.hpp"
#include "hopfline/simulate.hpp"
#include "hopfline/sweep.hpp"
#include "support.hpp"

namespace hopfline::test {
namespace {

SimulateResult stiff_run(const std::string& text, double time, double tolerance = 1e-8) {
  SimulateResult result =
      simulate(Model::parse(text), {{.tolerance = tolerance}, time, time / 997});
  EXPECT_TRUE(is_complete(result)) << text;
  return result;
}

TEST(Stiff, TheImplicitStepItsEstimateAndItsDenseOutputHaveTheirOrders) {
  // x = exp(sin t).
  const Model model = Model::parse("x' = x*cos(t)");
  const detail::Flow flow(detail::Field::with_time(model.definition(), {}), {1}, 1);
  const auto exact = [](double time) { return std::exp(std::sin(time)); };
  const auto errors = [&](double h) {
    const double t = 0.3;
    detail::Evaluator equations(flow, 1);
    const auto stepper = detail::radau(flow, 1);
    detail::Step step{t, t + h, t + h, {exact(t)}, {exact(t) * std::cos(t)}, {0}, {0}, {0}, 0, {0}};
    detail::Past past(1, t);
    past.append(t + h)[0] = {exact(t)};
    for (step.pass = 1; step.pass < 12; ++step.pass) {
      stepper->take(equations, past, step);
      stepper->interpolate(step, past.piece(0));
    }
    stepper->check(equations, past, step);
    return Eigen::Array3d(step.next[0] - exact(t + h), step.error[0],
                          past.at(t + 0.4 * h, 0) - exact(t + 0.4 * h));
  };
  const auto orders = [&](double h) -> Eigen::Array3d {
    return (errors(h) / errors(h / 2)).log() / std::log(2);
  };
  EXPECT_GT(orders(0.2)[0], 7.75);
  EXPECT_NEAR(orders(0.05)[1], 5, 0.25);
  EXPECT_NEAR(orders(0.05)[2], 5, 0.25);
}

TEST(Stiff, TheDenseOutputMeetsTheToleranceAtAnyStiffness) {
  // x = cos t. The last two are stiff through a delay that is far shorter than the steps.
  for (const char* rate : {"-1e3*(x - cos(t)) + x(t - 1) - cos(t - 1)",
                           "-1e10*(x^3 + x - cos(t)^3 - cos(t)) + x(t - 1) - cos(t - 1)",
                           "-1e3*(x(t - 1e-3) - cos(t - 1e-3))",
                           "-1e6*(2*x - x(t - 0.01) - 2*cos(t) + cos(t - 0.01))"}) {
    const SimulateResult result =
        stiff_run(fmt::format("x' = {} - sin(t)\ninit x = cos(t)", rate), 300);
    EXPECT_LT(result.steps, 5000) << rate;
    for (std::size_t k = 0; k < result.time.size(); ++k)
      ASSERT_NEAR(result.state[0][k], std::cos(result.time[k]), 2e-8) << rate;
  }
}

TEST(Stiff, RobertsonsReactions) {
  // The reference values are those of the Bari test set for initial value problems.
  const SimulateResult result = stiff_run(
      "a' = 1e4*b*c - 0.04*a\nb' = 0.04*a - 1e4*b*c - 3e7*b^2\nc' = 3e7*b^2\ninit a = 1, b = 0, c "
      "= 0",
      1e11);
  EXPECT_NEAR(result.state[0].back() / 2.083340149701255e-8, 1, 1e-7);
  EXPECT_NEAR(result.state[1].back() / 8.333360770334713e-14, 1, 1e-7);
  EXPECT_LT(result.steps, 2000);
}

TEST(Stiff, ALongStepDoesNotMissASpikeInThePast) {
  // y is a pulse of area 1 at t = 5, and z gathers it a delay later.
  const SimulateResult result = stiff_run(
      "x' = 1e6*(1 - x)\ny' = 1e3*(1e3*heav(t - 5)*heav(5.001 - t) - y)\nz' = x*y(t - 40*u)\n"
      "param u = 1\ninit x = 1.1, y = 0, z = 1",
      1e4);
  EXPECT_NEAR(result.state[2].back(), 2, 1e-6);
  // Here no switch in time marks the spike: x = 1/(1 + exp(1000(5 - t))) rises steeply.
  const SimulateResult front = stiff_run(
      "s' = 1\nx' = 1e6*(1/(1 + exp(min(50, 1000*(5 - s)))) - x)\nz' = x(t - 40) - x(t - 40.001)\n"
      "w' = 1000*x(t - 70)*(1 - x(t - 70))\ninit s = 0, x = 0, z = 1, w = 1",
      100);
  EXPECT_NEAR(front.state[2].back(), 1.001, 1e-6);
  EXPECT_NEAR(front.state[3].back(), 2, 1e-3);
}

TEST(Stiff, ALargeSparseModel) {
  // The slowest mode of the heat equation on 200 cells, with a delayed gain that sustains cos t.
  const int n = 200;
  const double decay = 4e5 * std::pow(std::sin(pi / 2 / (n + 1)), 2);
  std::string text;
  const auto cell = [&](int i) {
    return i < 1 || i > n ? std::string("0") : fmt::format("u{}", i);
  };
  for (int i = 1; i <= n; ++i) {
    text += fmt::format("u{0}' = 1e5*({1} - 2*u{0} + {2}) + {3}*u{0} - u{0}(t - pi/2)\n", i,
                        cell(i - 1), cell(i + 1), decay);
    text += fmt::format("init u{} = {}*cos(t)\n", i, std::sin(pi * i / (n + 1)));
  }
  const SimulateResult result = stiff_run(text, 6);
  EXPECT_NEAR(result.state[n / 2].back(), std::sin(pi * 101 / (n + 1)) * std::cos(6), 1e-7);
  EXPECT_LT(result.steps, 500);
}

TEST(Stiff, TheImplicitStepperIsUsedOnlyWhileItIsNeeded) {
  const Model model = Model::parse("x' = -1e6*exp(-t)*(x - cos(t)) - sin(t)\ninit x = 1");
  const detail::Flow flow(detail::Field::with_time(model.definition(), {}), {1}, 1);
  const auto one = [](double, std::span<double> x) { x[0] = 1; };
  detail::Integrator integrator(flow, detail::fit_history(flow, one, 1e-8), 1e-8);
  integrator.horizon = 100;
  while (integrator.time() < 20) ASSERT_FALSE(integrator.step(20));
  const long implicit = integrator.implicit_steps();
  EXPECT_GT(implicit, 50);
  while (integrator.time() < 100) ASSERT_FALSE(integrator.step(100));
  EXPECT_EQ(integrator.implicit_steps(), implicit);
  EXPECT_NEAR(integrator.state(0), std::cos(100), 1e-7);
}

TEST(Stiff, ARelaxationOscillationIsPeriodicAndNotChaotic) {
  const Model model =
      Model::parse("param mu = 1000\nx' = y\ny' = mu*(1 - x^2)*y - x\ninit x = 2, y = 0");
  const LyapunovResult result = lyapunov(model, {{}, 1, 4e4});
  ASSERT_TRUE(is_complete(result));
  EXPECT_NEAR(result.exponents[0], 0, result.errors[0]);
}

TEST(Stiff, ASweepFindsTheRegimesOfTheSlowModel) {
  const std::string feedback = "x(t - 2)/(1 + x(t - 2)^9.65)";
  const auto cells = [](const std::string& text) {
    return sweep(Model::parse("param b = 2\ninit x = 0.5\n" + text), {{}, {{{"b", 1.1, 1.4}, 2}}})
        .cells;
  };
  const auto slow = cells("x' = b*" + feedback + " - x");
  const auto stiff = cells("x' = b*y - x\ny' = 1e6*(" + feedback + " - y)\ninit y = 0.5");
  // The fast state lags by 1e-6.
  EXPECT_EQ(stiff[0].regime, Regime::Equilibrium);
  EXPECT_NEAR(stiff[0].lyapunov, slow[0].lyapunov, 1e-5);
  EXPECT_EQ(stiff[1].regime, Regime::Periodic);
  EXPECT_NEAR(stiff[1].period, slow[1].period, 1e-5);
}

}  // namespace
}  // namespace hopfline::test
