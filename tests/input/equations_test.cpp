#include "hopfline/builder.hpp"
#include "hopfline/chart.hpp"
#include "hopfline/check.hpp"
#include "hopfline/lyapunov.hpp"
#include "hopfline/simulate.hpp"
#include "hopfline/sweep.hpp"
#include "input/reading.hpp"
#include "model/claim_set.hpp"
#include "output/page/page.hpp"

namespace hopfline::test {
namespace {

using Names = std::vector<std::string>;

/// The right-hand sides where state j is 2 + j + t.
std::vector<double> rates_in(const std::string& text) {
  return rates_of(Model::parse(text), [](int j, double delay) { return 2 + j - delay; });
}

TEST(Equations, EveryWayToWriteAFirstOrderOneAgrees) {
  for (const char* text :
       {"0.1*x' = 1 - x(t - 1)", "x'/10 + x(t - 1) = 1", "-x' = 10*x(t - 1) - 10",
        "1 - x(t - 1) = 0.1*x'(t)", "ẋ = 10 - 10*x(t - 1)", "x\u0307(t) = 10 - 10*x(t - 1)",
        "x˙ = 10 - 10*x(t - 1)", "0.1*dx/dt = 1 - x(t - 1)", "0.1·dx(t)/dt = 1 - x(t - 1)",
        "x' = 10 - 10*x(t - 1) + 0*x'", "2*x' = 10 - 10*x(t - 1) + x'",
        "x*x' = 10*x*(1 - x(t - 1))"}) {
    const std::vector<double> rates =
        rates_of(Model::parse(text), [](int, double delay) { return 5 - delay; });
    ASSERT_EQ(rates.size(), 1) << text;
    EXPECT_NEAR(rates[0], -30, 1e-13) << text;
  }
}

TEST(Equations, EveryWayToWriteASecondOrderOneAgrees) {
  for (const char* text :
       {"x'' + 5*x' + 7*x = x'(t - 1)", "ẍ + 5*ẋ + 7*x = ẋ(t - 1)", "x″ = x′(t - 1) - 5*x′ - 7*x",
        "d²x/dt² + 5*dx/dt + 7*x = dx(t - 1)/dt", "d2x/dt2 = dx/dt(t - 1) - 5*x'(t) - 7*x",
        "d^2 x(t)/dt^2 + 5*ẋ = x'(t - 1) - 7*x", "let v = x'\n5*v + x''(t) = v(t - 1) - 7*x",
        "f(u) = 5*x' + 7*u\n𝑥'' + f(x) = x'(t - 1)"}) {
    EXPECT_EQ(rates_in(text), (std::vector{3.0, -27.0})) << text;
  }
  EXPECT_EQ(Model::parse("y' = θ̇₁\nθ̈₁ = y; z''' = z").states(),
            (Names{"y", "θ₁", "θ₁'", "z", "z'", "z''"}));
}

TEST(Equations, NamesOfTheModelsOwnWinOverNewNotation) {
  EXPECT_EQ(rates_in("param dx = 6, dt = 2\ndx/dt = dx/dt"), std::vector{3.0});
  EXPECT_EQ(rates_in("param ẋ = 6, ü = 1\nx' = ẋ + ü"), std::vector{7.0});
  EXPECT_EQ(rates_in("x' = ẋ\nẋ' = -x"), (std::vector{3.0, -2.0}));
  EXPECT_EQ(rates_in("x' = ẋ\ndẋ/dt = -x"), (std::vector{3.0, -2.0}));
  EXPECT_EQ(rates_in("f(ä) = 2*ä\nx' = f(x)"), std::vector{4.0});
  EXPECT_EQ(rates_in("n(u) = u + 1\nx' = x^n(2)"), std::vector{8.0});
}

TEST(Equations, APowerMayStandBeforeTheDelay) {
  for (const auto& [text, value] : Numbers{{"x' = x^2(t - 0.5)", 2.25},
                                           {"x' = -x²(t - 0.5)*2", -4.5},
                                           {"x' = x⁻¹(t - 1.5)", 2},
                                           {"param n = 3\nx' = x^n(t - 0.5) + xⁿ(t)", 11.375},
                                           {"x' = 2^x(t - 1)", 2},
                                           {"x' = x^x(t - 1)", 2}}) {
    EXPECT_DOUBLE_EQ(first_rate(text), value) << text;
  }
}

TEST(Equations, ThoseThatShareDerivativesAreSolvedTogether) {
  std::mt19937 engine(1);
  for (int trial = 0; trial < 50; ++trial) {
    // M v = b, with a dominant diagonal. The sum x0' + ... is a definition that they all use.
    const int n = 2 + trial % 5;
    std::vector<double> v(n);
    std::string text = "let sum = 0";
    double sum = 0;
    for (int j = 0; j < n; ++j) {
      sum += v[j] = uniform(engine, -1, 1);
      text += fmt::format(" + x{}'", j);
    }
    for (int i = 0; i < n; ++i) {
      double b = 0;
      text += "\n0";
      for (int j = 0; j < n; ++j) {
        const double entry = uniform(engine, 0.1, 1) + (i == j ? n : 0);
        text += fmt::format(" + {}*x{}'", entry, j);
        b += entry * v[j];
      }
      text += fmt::format(" = {}", b);
    }
    const std::vector<double> rates = rates_in(text + "\ny' = sum");
    for (int j = 0; j < n; ++j) ASSERT_NEAR(rates.at(j), v[j], 1e-12) << text;
    ASSERT_NEAR(rates.at(n), sum, 1e-12) << text;
  }
  EXPECT_EQ(rates_in("y' + x' = 5\ny' = 1"), (std::vector{4.0, 1.0}));
}

TEST(Equations, WhatCannotBeSolvedIsRefusedWithItsCause) {
  for (const auto& [text, cause] :
       Texts{{"x'^2 = 1 - x", "not linear in the highest derivative of 'x'"},
             {"x'' + sign(x'') = x", "not linear"},
             {"x'' = -x\ninit = 0, x' = 2", "does not end in a comma"},
             {"x' = -x\na = 1) + x'", "closes no bracket"},
             {"1/x' = x", "not linear"},
             {"x' = x(t - x')", "not linear"},
             {"0*x' = 1 - x", "is zero; algebraic"},
             {"x' + y' = 1; y' + x' = x", "is zero"},
             {"x'(t - 1) = x", "is zero"},
             {"x' = s(t - 1)\nlet s = x' + x", "neutral"},
             {"x'' = -x\nx' = 1", "line 2 has a higher one of 'x'"},
             {"x'' = -x\nx'' = 1", "'x' is defined twice"},
             {"x' = a'", "'a' is not a state"},
             {"x' = z'", "unknown name 'z'"},
             {"x' = -x\nlet s = x''", "lower order"},
             {"x' = -x\ninit x' = 1", "only an equation of a higher order"},
             {"param k' = 1\nx' = -x", "a prime marks a derivative"},
             {"f(x) = x'\nx'' = f(1)", "an argument has no derivative"},
             {"a x' = -x", "write * to multiply"},
             {"x' = a^2(t - 1)", "not a function"},
             {"x" + std::string(51, '\'') + " = x", "past the limit"}}) {
    EXPECT_TRUE(contains(error_in("param a = 1\n" + text), cause)) << text;
  }
  const Model model = Model::parse("param eps = 1\neps*x' = 1 - x");
  EXPECT_TRUE(contains(warnings_of(roots(model, {{.set = {{"eps", 0}}}})),
                       "the coefficient of its highest derivative is zero"));
}

// λ² + cλ + 1 + kλ exp(-λτ) has the root i where k = c and τ = π.
constexpr const char* kOscillator =
    "param c = 0.2, k = 0.1, tau = pi\nx'' + c*x' + x + k*x'(t - tau) + x'^3 = 0\n";

TEST(Equations, ASecondOrderModelWorksInEveryCommand) {
  const Model model = Model::parse(kOscillator);
  EXPECT_EQ(equilibria(model).equilibria.size(), 1);
  const RootsResult spectrum = roots(model, {{.set = {{"k", 0.2}}, .guess = {{"ẋ", 0.1}}}});
  EXPECT_LT(std::abs(spectrum.roots.at(0) - std::complex(0.0, 1.0)), 1e-12);
  const TraceResult traced = trace_orbits(model, {"k", 0.1, 0.3});
  ASSERT_TRUE(is_complete(traced));
  expect_points(traced, PointType::Hopf, {0.2}, 1e-10);
  const SweepResult swept = sweep(model, {{}, {{{"k", 0.1, 0.3}, 2}}, "x′"});
  EXPECT_NEAR(swept.cells.at(1).maxima.at(0), traced.branches.back().samples.back().maximum[1],
              1e-4);
  EXPECT_EQ(chart(model, {{}, {{{"k", 0.1, 0.3}, {"tau", 3, 3.3}}}}).curves.size(), 1);
  EXPECT_NEAR(lyapunov(model).exponents.at(0), roots(model).roots.at(0).real(), 2e-3);

  const detail::ClaimSet claims =
      detail::read_claims({"m.claims", "model m.dde\nguess x' = 0\nclaim x' = ẋ"},
                          [](const auto&) { return std::string(kOscillator); });
  const detail::Claim& claim = claims.contexts.at(0).claims.at(0);
  EXPECT_EQ(claims.contexts[0].guess.at(0).index, 1);
  EXPECT_TRUE(claims.uses(claim.left, detail::Op::State, 1));
  EXPECT_EQ(claim.left, claim.right);

  const std::string page = detail::report::equations_html(model);
  EXPECT_TRUE(contains(page, "′′"));
  EXPECT_EQ(page.find("class=\"equation\""), page.rfind("class=\"equation\""));
}

TEST(Equations, TheHistoryOfADerivativeIsTheSlopeOfTheHistory) {
  // x = sin t at all times.
  const std::string equation = "x'' + x'(t - pi/2) = 0\n";
  const SimulateResult run = simulate(Model::parse(equation + "init x = sin(t)"), {{}, 5});
  EXPECT_NEAR(run.state[0].back(), std::sin(5), 1e-6);
  EXPECT_NEAR(run.state[1].back(), std::cos(5), 1e-6);
  const Model spring = Model::parse("x'' = -x\ninit x = 0, x' = 2");
  EXPECT_NEAR(simulate(spring, {{}, 1}).state[0].back(), 2 * std::sin(1), 1e-6);
  EXPECT_NEAR(simulate(spring, {{.init = {{"x'", 3}}}, 1}).state[0].back(), 3 * std::sin(1), 1e-6);
}

TEST(Equations, TheBuilderWritesSecondOrderOnes) {
  ModelBuilder builder;
  const State x = builder.state("x");
  builder.equation(x.derivative(), x.derivative().delayed(1) - 7 * x);
  EXPECT_EQ(rates_in(builder.build().text()), (std::vector{3.0, -12.0}));
}

}  // namespace
}  // namespace hopfline::test
