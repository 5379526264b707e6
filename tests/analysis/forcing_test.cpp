// Periodically forced models, against closed forms, tabulated values and a plain ODE integration.

#include <array>
#include <cmath>

#include "chart_support.hpp"
#include "hopfline/output.hpp"

namespace hopfline::test {
namespace {

/// With the delay equal to the period, x' = a(t) x + b(t) x(t - T) has μ = exp(∫a + ∫b / μ).
void expect_scalar_multipliers(const RootsResult& result, double a, double b,
                               double error_of_b = 0) {
  EXPECT_TRUE(is_complete(result));
  ASSERT_GE(result.multipliers.size(), 6U);
  for (std::size_t k = 0; k < result.multipliers.size(); ++k) {
    std::complex<double> exact = result.multipliers[k];
    for (int step = 0; step < 5; ++step) {
      const std::complex<double> image = std::exp(a + b / exact);
      exact -= (exact - image) / (1.0 + image * b / (exact * exact));
    }
    EXPECT_LE(std::abs(result.multipliers[k] - exact), result.errors[k] + error_of_b);
    EXPECT_LT(result.errors[k], 1e-9);
  }
}

TEST(Forcing, MultipliersOfAScalarEquation) {
  expect_scalar_multipliers(
      roots(Model::parse("x' = (cos(t) - 0.1)*x + (sin(2*t) - 0.4)*x(t - 2*pi)\nperiod 2*pi")),
      -0.2 * pi, -0.8 * pi);
}

TEST(Forcing, MultipliersWithANarrowPulse) {
  // The cosines are rounded, which moves each end of the pulse by ε / (2π² · 0.001), or 6e-15.
  expect_scalar_multipliers(
      roots(Model::parse(
          "x' = -0.5*x - 2000*heav(cos(2*pi*(t - 0.3)) - cos(0.001*pi))*x(t - 1)\nperiod 1")),
      -0.5, -2, 2 * 2000 * 6e-15);
}

TEST(Forcing, TheResponseOfALinearEquation) {
  const RootsResult result = roots(Model::parse("x' = -x(t - 1) + 50*cos(2*t)\nperiod pi"));
  ASSERT_TRUE(result.response);
  const std::complex<double> i(0, 1);
  const std::complex<double> amplitude = 50.0 / (2.0 * i + std::exp(-2.0 * i));
  for (std::size_t k = 0; k < result.response->time.size(); ++k) {
    EXPECT_NEAR(result.response->profile[0][k],
                (amplitude * std::exp(2.0 * i * result.response->time[k])).real(), 1e-8);
  }
  EXPECT_EQ(result.unstable, 0);
  EXPECT_EQ(to_json(parse_result(to_json(result))), to_json(result));
}

TEST(Forcing, TheCharacteristicValuesOfMathieusEquation) {
  // For q = 1: a₀, b₂ and a₂ have solutions of period π, and b₁ and a₁ of period 2π.
  const TraceResult result = trace(
      Model::parse("param a = 1\nx'' + (a - 2*cos(2*t))*x = 0\nperiod pi"), {.vary = {"a", -1, 5}});
  EXPECT_TRUE(is_complete(result));
  expect_points(result, PointType::CycleBranchPoint, {-0.4551386041, 3.9170247730, 4.3713009827},
                2e-8);
  expect_points(result, PointType::PeriodDoubling, {-0.1102488170, 1.8591080725}, 2e-8);
  EXPECT_EQ(result.branches.size(), 1U);
}

TEST(Forcing, ThinTonguesAreNotSteppedOver) {
  // Damping multiplies the multipliers by exp(-0.001π), so b₃ = 9.04774 and a₃ = 9.07837 barely
  // move.
  const TraceResult result =
      trace(Model::parse("param a = 6\nx'' + 0.002*x' + (a - 2*cos(2*t))*x = 0\nperiod pi"),
            {.vary = {"a", 5, 15}});
  const auto points = points_of(result, PointType::PeriodDoubling);
  ASSERT_EQ(points.size(), 2U);
  EXPECT_NEAR(points[0].parameters[0], 9.04774, 2e-3);
  EXPECT_NEAR(points[1].parameters[0], 9.07837, 2e-3);
}

TEST(Forcing, AJumpThatMovesWithTheParameter) {
  // Meissner's equation: the frequency is 3 for a time d, and 1 for the rest of the period.
  const TraceResult result = trace(
      Model::parse("param d = 0.3\nx'' + (1 + 8*heav(cos(pi*t) - cos(pi*d/2)))*x = 0\nperiod 2"),
      {.vary = {"d", 0.05, 1.95}});
  EXPECT_TRUE(is_complete(result));
  const auto half_trace = [](double d) {
    return std::cos(3 * d) * std::cos(2 - d) - 5.0 / 3 * std::sin(3 * d) * std::sin(2 - d);
  };
  std::size_t crossings = 0;
  for (int k = 50; k < 1950; ++k)
    crossings +=
        (std::abs(half_trace(k / 1e3)) < 1) != (std::abs(half_trace((k + 1) / 1e3)) < 1) ? 1 : 0;
  EXPECT_EQ(result.points.size(), crossings);
  for (const SpecialPoint& point : result.points)
    EXPECT_NEAR(half_trace(point.parameters[0]), point.type == PointType::PeriodDoubling ? -1 : 1,
                1e-8);
}

TEST(Forcing, BreakingPointsPassEachOtherAndTimeZero) {
  // The delay only shifts y in time. It is largest where it meets x, which falls from 1/(1 + e^-π).
  const TraceResult result = trace_orbits(
      Model::parse("param tau = 1\nx' = heav(sin(t - 0.5)) - x\ny' = x(t - tau) - y\nperiod 2*pi"),
      {"tau", 0.8, 1.6});
  EXPECT_TRUE(is_complete(result));
  ASSERT_EQ(result.branches.size(), 1U);
  const double top = 1 / (1 + std::exp(-pi));
  for (const Sample& sample : result.branches[0].samples) {
    EXPECT_NEAR(sample.maximum[0], top, 1e-7);
    EXPECT_NEAR(sample.maximum[1], top * std::exp(-pi / (1 + std::exp(pi))), 1e-6);
  }
}

/// Runge-Kutta steps through one period of x'' + c x' + k x + x³ = f cos(wt), with its monodromy
/// matrix. The orbit must close, and `critical` must be a multiplier.
void expect_duffing_point(const SpecialPoint& point, double critical) {
  using State = std::array<double, 6>;
  const std::vector<double>& p = point.parameters;
  const auto rates = [&](double t, const State& y) {
    const double stiffness = p[1] + 3 * y[0] * y[0];
    return State{y[1], p[2] * std::cos(p[3] * t) - p[0] * y[1] - (p[1] + y[0] * y[0]) * y[0],
                 y[3], -p[0] * y[3] - stiffness * y[2],
                 y[5], -p[0] * y[5] - stiffness * y[4]};
  };
  const auto moved = [](State y, double by, const State& rate) {
    for (std::size_t j = 0; j < y.size(); ++j) y[j] += by * rate[j];
    return y;
  };
  const State start{point.orbit->profile[0][0], point.orbit->profile[1][0], 1, 0, 0, 1};
  State y = start;
  const int steps = 4000 * point.orbit->multiple;
  const double h = 2 * pi / p[3] / 4000;
  for (int k = 0; k < steps; ++k) {
    const State a = rates(k * h, y);
    const State b = rates((k + 0.5) * h, moved(y, h / 2, a));
    const State c = rates((k + 0.5) * h, moved(y, h / 2, b));
    const State d = rates((k + 1) * h, moved(y, h, c));
    y = moved(moved(moved(moved(y, h / 6, a), h / 3, b), h / 3, c), h / 6, d);
  }
  EXPECT_NEAR(y[0], start[0], 1e-6) << point.label;
  EXPECT_NEAR(y[1], start[1], 1e-6) << point.label;
  EXPECT_NEAR((y[2] - critical) * (y[5] - critical) - y[3] * y[4], 0, 1e-4) << point.label;
}

Model duffing(const std::string& values) {
  return Model::parse("param " + values +
                      "\nx'' + c*x' + k*x + x^3 = f*cos(w*t)\nperiod 2*pi/w\nguess x = 1");
}

TEST(Forcing, FoldsOfDuffingsOscillatorAsThePeriodVaries) {
  const TraceResult result =
      trace_orbits(duffing("c = 0.1, k = 1, f = 0.3, w = 1"), {"w", 0.8, 2.2});
  EXPECT_TRUE(is_complete(result));
  ASSERT_EQ(result.points.size(), 2U);
  for (const SpecialPoint& point : result.points) {
    EXPECT_EQ(point.type, PointType::CycleFold);
    expect_duffing_point(point, 1);
  }
}

TEST(Forcing, ACascadeInADoubleWell) {
  const TraceResult result =
      trace_orbits(duffing("c = 0.3, k = -1, f = 0.2, w = 1.2"), {"f", 0.2, 0.3}, 4);
  EXPECT_TRUE(is_complete(result));
  ASSERT_FALSE(result.cascades.empty());
  ASSERT_EQ(result.cascades[0].points.size(), 4U);
  EXPECT_NEAR(result.cascades[0].ratios.back(), 4.669, 0.4);
  for (const SpecialPoint& point : points_of(result, PointType::PeriodDoubling))
    expect_duffing_point(point, -1);
}

TEST(Forcing, TheChartOfAScalarEquation) {
  // Its exponents are the roots of λ = p + q exp(-2λ), as if there were no forcing.
  const ChartResult result = chart_of("x' = (p + cos(pi*t))*x + q*x(t - 2)\nperiod 2");
  expect_curves(result, CurveKind::CycleBranchPoint, 1, 1e-7,
                [](double p, double q) { return p + q; });
  expect_curves(result, CurveKind::Torus, 1, 1e-7,
                [](double p, double q) { return p + q * std::cos(2 * std::sqrt(q * q - p * p)); });
  EXPECT_EQ(counts_of(result), (std::vector{0, 1, 2}));
}

TEST(Forcing, APeriodMustFitTheEquations) {
  const auto refused = [](const std::string& text) {
    return refusal([&] { roots(Model::parse(text)); });
  };
  EXPECT_TRUE(contains(refused("x' = cos(t) - x\nperiod 6.283"), "does not repeat"));
  EXPECT_TRUE(
      contains(refused("x' = cos(t) - x(t - 2 - sin(t/2))\nperiod 2*pi"), "does not repeat"));
  EXPECT_TRUE(contains(refused("x' = cos(t)*heav(t - 100) - x\nperiod 2*pi"), "does not repeat"));
  const Model model = Model::parse("param w = 1\nx' = cos(w*t) - x\nperiod 2*pi");
  EXPECT_TRUE(contains(refusal([&] { trace_orbits(model, {"w", 1, 2}); }), "does not repeat"));
  EXPECT_TRUE(contains(refusal([&] { equilibria(model); }), "periodically forced"));
}

}  // namespace
}  // namespace hopfline::test
