// State-dependent, distributed and neutral delays in roots, trace and chart.

#include <functional>

#include "hopfline/builder.hpp"
#include "hopfline/chart.hpp"
#include "hopfline/output.hpp"
#include "support.hpp"

namespace hopfline::test {
namespace {

using Number = std::complex<double>;

const HopfData& first_hopf(const TraceResult& result) { return result.points.at(0).hopf.value(); }

/// z' = (p + i - |z|²)z + 0.3 M(z), where M reads the past. On z = R exp(iΩt), M(z) = m(Ω, R) z.
struct WaveMemory {
  std::string formula;  ///< For x, with @ in its place.
  std::function<Number(double, double)> factor;
};

TEST(Classes, OrbitsAreTheRotatingWavesOfTheirClosedForm) {
  const auto turn = [](double angle) { return std::polar(1.0, -angle); };
  const std::vector<WaveMemory> memories{
      {"@(t - 1 - x^2 - y^2)", [&](double w, double r) { return turn(w * (1 + r * r)); }},
      {"@(t - 1 - x(t - 0.5 - x^2 - y^2)^2 - y(t - 0.5 - x^2 - y^2)^2)",
       [&](double w, double r) { return turn(w * (1 + r * r)); }},
      {"@'(t - 0.8)", [&](double w, double) { return Number(0, w) * turn(0.8 * w); }},
      {"integral(s^0.5*exp(-2*s)*@(t - s)*(1 - x(t - s)^2 - y(t - s)^2), s = 0:inf)",
       [](double w, double r) {
         return (1 - r * r) * std::tgamma(1.5) * pow(Number(2, w), -1.5);
       }}};
  for (const auto& [formula, factor] : memories) {
    const auto term = [text = formula](char state) {
      std::string result = text;
      std::ranges::replace(result, '@', state);
      return result;
    };

    const Model model =
        Model::parse(fmt::format("param p = -1\nlet g = p - x^2 - y^2\nx' = g*x - y + 0.3*{}\ny' = "
                                 "g*y + x + 0.3*{}\nguess x = 0, y = 0",
                                 term('x'), term('y')));
    const TraceResult result = trace_orbits(model, {"p", -1, 0.5});
    ASSERT_TRUE(is_complete(result)) << formula;
    for (const Sample& orbit : result.branches.at(1).samples) {
      const double w = 2 * pi / orbit.period;
      const double r = orbit.maximum[0];
      EXPECT_LT(std::abs(Number(orbit.parameters[0] - r * r, 1 - w) + 0.3 * factor(w, r)), 2e-7)
          << formula;
    }
    // A unit q has R² = 2|z|², and μ₂ = dp/d|z|².
    const HopfData& hopf = first_hopf(result);
    const auto residual = [&, &factor = factor](double w, double squared) {
      return Number(-squared, -w) + 0.3 * factor(w, std::sqrt(squared));
    };
    constexpr double kStep = 1e-6;
    const Number by_w =
        (residual(hopf.omega + kStep, 0) - residual(hopf.omega - kStep, 0)) / (2 * kStep);
    const Number by_squared = (residual(hopf.omega, kStep) - residual(hopf.omega, 0)) / kStep;
    EXPECT_NEAR(hopf.mu2, 2 * (by_w.real() * by_squared.imag() / by_w.imag() - by_squared.real()),
                1e-5)
        << formula;
  }
}

TEST(Classes, AGammaKernelOfWholeShapeIsAChain) {
  const TraceResult kernel = trace_orbits(
      Model::parse(
          "param r = 1\nx' = r*x*(1 - integral(s*exp(-s)*x(t - s), s = 0:inf))\npositive x"),
      {"r", 1, 2.3});
  const TraceResult chain = trace_orbits(
      Model::parse("param r = 1\nx' = r*x*(1 - z)\ny' = x - y\nz' = y - z\npositive x, y, z"),
      {"r", 1, 2.3});
  expect_points(kernel, PointType::Hopf, {2}, 1e-11);
  EXPECT_LT(std::abs(first_hopf(kernel).dlambda - first_hopf(chain).dlambda), 1e-10);
  // The chain's q is (1, 1/(1 + i), 1/(1 + i)²).
  EXPECT_NEAR(first_hopf(kernel).l1, 1.75 * first_hopf(chain).l1, 1e-9);
  const Sample& ours = kernel.branches.at(1).samples.back();
  const Sample& theirs = chain.branches.at(1).samples.back();
  EXPECT_NEAR(ours.period, theirs.period, 1e-7);
  EXPECT_LT(std::abs(ours.leading.at(0) - theirs.leading.at(0)), 1e-6);
}

TEST(Classes, RootsBeyondAKernelsDecayAreNotClaimed) {
  const Model model = Model::parse("x' = -x - 2*integral(exp(-3*s)*x(t - s), s = 0:inf)");
  const RootsResult found = roots(model);
  ASSERT_TRUE(is_complete(found));
  ASSERT_EQ(found.roots.size(), 2U);
  EXPECT_LT(std::abs(found.roots[0] - Number(-2, 1)), 1e-12);
  EXPECT_GT(found.confirmed_right_of.value(), -3);
  EXPECT_TRUE(contains(warnings_of(roots(model, {{}, {}, -4.0})), "transform diverges"));
}

TEST(Classes, NeutralHopfPointsAreThoseOfTheClosedForm) {
  std::mt19937 engine(0);
  for (int trial = 0; trial < 6; ++trial) {
    const double a = uniform(engine, 0, 1);
    const double b = uniform(engine, 1.2, 3);
    const double c = uniform(engine, -0.8, 0.8);
    const double omega = std::sqrt((b * b - a * a) / (1 - c * c));
    const double angle = std::arg(Number(-b, c * omega) / Number(a, omega));
    const double first = (angle < 0 ? angle + 2 * pi : angle) / omega;
    expect_points(trace_equilibria(problem("neutral"), {"tau", 0, first + 3 * pi / omega},
                                   {{"a", a}, {"b", b}, {"c", c}}),
                  PointType::Hopf, {first, first + 2 * pi / omega}, 1e-11);
  }
}

TEST(Classes, TheEssentialSpectrumIsReported) {
  const auto essential = [](const std::string& text) {
    return roots(Model::parse(text)).essential.value_or(99);
  };
  EXPECT_NEAR(essential("x' = -x + 0.5*x'(t - 2)"), std::log(0.5) / 2, 1e-14);
  // With z = exp(-λ), 0.2z + 0.15z² = 1 at z = 2.
  EXPECT_NEAR(essential("x' = -x + 0.2*x'(t - 1) - 0.15*x'(t - 2)"), -std::log(2), 1e-13);
  // The entries' absolute values would give a radius of 1.2.
  const RootsResult turning = roots(
      Model::parse("x' = -x + 0.6*(x'(t - 1) - y'(t - 1))\ny' = -y + 0.6*(x'(t - 1) + y'(t - 1))"));
  EXPECT_TRUE(is_complete(turning));
  EXPECT_NEAR(turning.essential.value(), std::log(0.72) / 2, 1e-14);

  const RootsResult beyond = roots(problem("neutral"), {{.set = {{"a", 3}, {"c", 1.2}}}});
  EXPECT_TRUE(is_complete(beyond));
  EXPECT_GT(beyond.unstable, 0);
  EXPECT_TRUE(contains(to_text(beyond), "Unstable, with infinitely many roots"));
  // Without delay the term only divides the rates.
  const RootsResult undelayed = roots(problem("neutral"), {{.set = {{"tau", 0}, {"c", 0.5}}}});
  EXPECT_LT(std::abs(undelayed.roots.at(0) + 4.0), 1e-13);
}

TEST(Classes, ABranchEndsWhereItsEssentialSpectrumOrItsLagRunsOut) {
  const auto expect_end = [](const TraceResult& result, std::size_t branch, EndReason reason) {
    EXPECT_TRUE(is_complete(result));
    EXPECT_EQ(result.branches.at(branch).ends[1].reason, reason);
    return result.branches.at(branch).samples.back();
  };
  EXPECT_NEAR(expect_end(trace_equilibria(problem("neutral"), {"c", 0, 1.3}, {{"a", 3}}), 0,
                         EndReason::EssentialSpectrum)
                  .parameters[0],
              1, 1e-8);
  EXPECT_NEAR(expect_end(trace_equilibria(Model::parse("param b = 0.3\nx' = b - x(t - 1 + x)"),
                                          {"b", 0, 2}),
                         0, EndReason::ZeroLag)
                  .parameters[0],
              1, 1e-8);
  const Model wave = Model::parse(
      "param p = -1\nlet g = p - x^2 - y^2\nx' = g*x - y + 0.1*x(t - 1 + x)\ny' = g*y + x\nguess x "
      "= 0, y = 0");
  EXPECT_NEAR(expect_end(trace_orbits(wave, {"p", -1, 2}), 1, EndReason::ZeroLag).maximum[0], 1,
              1e-6);
  EXPECT_TRUE(contains(warnings_of(roots(Model::parse("x' = 2 - x(t - 1 + x)"))),
                       "every lag is zero or more"));
}

TEST(Classes, TheAnswerDoesNotDependOnTheUnits) {
  const std::vector<std::pair<std::string, double>> cases{
      {"-p*x(t - T - T*x(t - T)/X)/T", 1.8},
      {"-p*x(t - T)*(1 + x/X)/T + 0.2*x'(t - T)", 1.45},
      {"-p*(1 + x/X)*integral(s*x(t - s), s = 0:T)*2/T^3", 3.2}};
  for (const auto& item : cases) {
    const std::string& rate = item.first;
    const double most = item.second;
    const auto traced = [&](double time, double size) {
      return trace_orbits(
          Model::parse(
              fmt::format("param p = 1, T = {}, X = {}\nx' = {}\nguess x = 0", time, size, rate)),
          {"p", 1, most});
    };
    const TraceResult plain = traced(1, 1);
    const TraceResult scaled = traced(3e4, 1e-7);
    ASSERT_TRUE(is_complete(scaled)) << rate;
    expect_points(scaled, PointType::Hopf, {plain.points.at(0).parameters[0]}, 1e-10);
    EXPECT_NEAR(scaled.branches.at(1).samples.back().period / 3e4,
                plain.branches.at(1).samples.back().period, 1e-6)
        << rate;
  }
}

TEST(Classes, AChartVariesAKernelsLimits) {
  const ChartResult result = chart(Model::parse("param tau = 2, w = 0.5\nx' = x*(1 - integral(x(t "
                                                "- s), s = tau - w:tau + w)/(2*w))\npositive x"),
                                   {.vary = {{{"tau", 1, 3}, {"w", 0.1, 1}}}});
  ASSERT_TRUE(is_complete(result));
  ASSERT_EQ(result.curves.size(), 1U);
  for (const CurveSample& sample : result.curves[0].samples) {
    const auto [tau, w] = sample.parameters;
    const double omega = pi / (2 * tau);
    EXPECT_NEAR(omega, std::sin(omega * w) / (omega * w), 1e-9);
  }
}

TEST(Classes, AChartLeavesOutWhatIsNotAdmissible) {
  const auto right_end = [](const ChartResult& result, auto measure) {
    EXPECT_TRUE(is_complete(result));
    EXPECT_TRUE(contains(warnings_of(result), "is not charted where"));
    return measure(std::ranges::max(result.regions.at(0).outline, {}, measure));
  };
  EXPECT_NEAR(right_end(chart(Model::parse("param a = 1, b = 0.3\nx' = b - x(t - a + x)"),
                              {.vary = {{{"b", 0, 2}, {"a", 0.5, 1.5}}}}),
                        [](const PlanePoint& p) { return p[0] - p[1]; }),
              0, 1e-3);
  EXPECT_NEAR(
      right_end(chart(problem("neutral"), {{.set = {{"a", 3}}}, {{{"c", 0, 1.3}, {"b", 0, 2}}}}),
                [](const PlanePoint& p) { return p[0]; }),
      0.97, 1e-3);
}

TEST(Classes, TheBuilderWritesThemAndThePageSetsThem) {
  ModelBuilder builder;
  const State x = builder.state("x");
  const Expression s = builder.variable("s");
  builder.equation(x, 0.5 * x.derivative().delayed(1) - x.delayed(1 + x) -
                          integral(exp(-s) * x.delayed(s), s, 0, builder.infinity()));
  const RootsResult result = roots(builder.build());
  const Number z = result.roots.at(0);
  EXPECT_LT(std::abs(z - (0.5 * z - 1.0) * exp(-z) + 1.0 / (1.0 + z)), 1e-11);
  EXPECT_TRUE(contains(to_html(result), "<mo>∫</mo>"));
}

TEST(Classes, XppautsConvolutionIsADistributedDelay) {
  const RootsResult result =
      roots(Model::parse("x'=-x-2*int{exp(-3*t)#x}-int[.5]{exp(-4*t)#x}\n", "m.ode"));
  const Number z = result.roots.at(0);
  EXPECT_LT(std::abs(z + 1.0 + 2.0 / (z + 3.0) + sqrt(pi / (z + 4.0))), 1e-11);
  EXPECT_TRUE(contains(warnings_of(result), "starts at t = 0"));
}

}  // namespace
}  // namespace hopfline::test
