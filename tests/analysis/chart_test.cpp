#include "hopfline/chart.hpp"

#include "analysis/chart/curves.hpp"
#include "analysis/chart/regions.hpp"
#include "chart_support.hpp"

namespace hopfline::test {
namespace {

TEST(Chart, FindsSmallIslandsWhereverTheyAre) {
  std::mt19937 engine(0);
  for (int trial = 0; trial < 10; ++trial) {
    const double a = uniform(engine, -0.8, 0.8);
    const double b = uniform(engine, -0.8, 0.8);
    const double radius = std::pow(10, uniform(engine, -2.2, -1));
    const double sign = trial % 2 == 0 ? 1 : -1;
    const ChartResult result = chart_of(oscillator_text(
        fmt::format("({})*({}^2 - (p - ({}))^2 - 3*(q - ({}))^2) - r", sign, radius, a, b)));
    expect_curves(result, CurveKind::Hopf, 1, 1e-12, [&](double p, double q) {
      return radius * radius - std::pow(p - a, 2) - 3 * std::pow(q - b, 2);
    });
    ASSERT_EQ(counts_of(result), (std::vector{0, 2})) << trial;
    EXPECT_EQ(result.curves.at(0).ends[0].reason, EndReason::Closed);
    EXPECT_EQ(result.regions[trial % 2].holes.size(), 1U);
  }
}

TEST(Chart, FindsAnIslandOfFolds) {
  const ChartResult result = chart_of("x' = (0.01 - (q - 0.3)^2)*x - x(t - 0.1)^3 + (p - 0.2)/50");
  expect_curves(result, CurveKind::Fold, 1, 1e-15, [](double p, double q) {
    return 27 * std::pow((p - 0.2) / 50, 2) - 4 * std::pow(0.01 - std::pow(q - 0.3, 2), 3);
  });
  EXPECT_EQ(points_of(result, PointType::Cusp).size(), 2U);
  EXPECT_EQ(result.regions.size(), 2U);
}

TEST(Chart, FindsBothSidesOfAThinStrip) {
  const ChartResult result = chart_of(oscillator_text("4e-6 - (q - p^2/2 + 0.3)^2 - r"));
  expect_curves(result, CurveKind::Hopf, 2, 1e-11,
                [](double p, double q) { return std::abs(q - p * p / 2 + 0.3) - 2e-3; });
  EXPECT_EQ(counts_of(result), (std::vector{0, 0, 2}));
}

TEST(Chart, AHopfCurveCarriesItsDerivativesAndItsSide) {
  // The equilibrium x = q moves, and the root is p + 2x + i.
  const ChartResult result = chart_of(oscillator_text("p + 2*w - r") + "w' = q - w\nguess w = 0");
  const auto& samples = result.curves.at(0).samples;
  EXPECT_EQ(std::abs(samples.front().parameters[0]), 1);
  EXPECT_EQ(std::abs(samples.back().parameters[0]), 1);
  for (const CurveSample& sample : samples) {
    EXPECT_LT(std::abs(sample.dlambda[0] - 1.0) + std::abs(sample.dlambda[1] - 2.0), 1e-12);
    EXPECT_NEAR(sample.l1, -2, 1e-12);
    EXPECT_EQ(sample.unstable_side, samples.front().parameters[0] < 0 ? 1 : -1);
  }
}

TEST(Chart, BautinsNormalForm) {
  const ChartResult result = chart_of(oscillator_text("p - 0.1 + (q - 0.2)*r - r^2"), true);
  expect_point(result, PointType::GeneralizedHopf, 0.1, 0.2);
  expect_curves(result, CurveKind::CycleFold, 1, 1e-7,
                [](double p, double q) { return p - 0.1 + std::pow(q - 0.2, 2) / 4; });
  const Curve& folds = result.curves.back();
  EXPECT_NEAR(std::min(folds.samples.front().parameters[1], folds.samples.back().parameters[1]),
              0.2, 2e-3);
}

TEST(Chart, TheCuspNormalForm) {
  const ChartResult result = chart_of("x' = 4*(p - 0.1) + (q + 0.2)*x - x^3");
  expect_point(result, PointType::Cusp, 0.1, -0.2);
  expect_curves(result, CurveKind::Fold, 1, 1e-11, [](double p, double q) {
    return 27 * std::pow(4 * (p - 0.1), 2) - 4 * std::pow(q + 0.2, 3);
  });
  ASSERT_EQ(result.regions.size(), 2U);
  EXPECT_EQ(result.regions[0].equilibria.size() * result.regions[1].equilibria.size(), 3U);
}

TEST(Chart, TheBogdanovTakensNormalForm) {
  const ChartResult result = chart_of("x' = y\ny' = p + q*x + x^2 - x*y");
  expect_point(result, PointType::BogdanovTakens, 0, 0);
  expect_curves(result, CurveKind::Fold, 1, 1e-12,
                [](double p, double q) { return 4 * p - q * q; });
  expect_curves(result, CurveKind::Hopf, 1, 1e-12, [](double p, double) { return p; });
  EXPECT_EQ(counts_of(result), (std::vector{0, 1, -1}));
}

TEST(Chart, ThePoleOfL1AtAZeroHopfPointIsNoGeneralisedHopfPoint) {
  const ChartResult result =
      chart_of(oscillator_text("q - 0.1 + w") + "w' = -p - w^2 - r\nguess w = 1");
  expect_point(result, PointType::ZeroHopf, 0, 0.1);
  EXPECT_EQ(result.points.size(), 1U);
  expect_curves(result, CurveKind::Hopf, 1, 1e-12,
                [](double p, double q) { return p + std::pow(q - 0.1, 2); });
}

TEST(Chart, ADoubleHopfPointNamesItsResonanceAndGivesOffTorusCurves) {
  const auto second = [](double omega) {
    return fmt::format(
        "let s = u^2 + v^2\nlet h = q - s - r/2\nu' = h*u - {0}*v\nv' = {0}*u + h*v\nguess u = 0, "
        "v = 0",
        omega);
  };
  const ChartResult resonant = chart_of(oscillator_text("p - r") + second(2));
  expect_point(resonant, PointType::DoubleHopf, 0, 0);
  EXPECT_EQ(resonant.points.at(0).resonance, "1:2");
  EXPECT_EQ(counts_of(resonant), (std::vector{0, 2, 2, 4}));

  const ChartResult generic = chart_of(oscillator_text("p - r - s/4") + second(std::sqrt(2)), true);
  EXPECT_EQ(generic.points.at(0).resonance, "");
  EXPECT_NEAR(generic.points.at(0).frequencies.at(1), std::sqrt(2), 1e-12);
  expect_curves(generic, CurveKind::Torus, 2, 1e-7,
                [](double p, double q) { return (q - p / 2) * (p - q / 4); });
}

TEST(Chart, ACurveOfDoublingsIsThatOfTheHalfTurningFrame) {
  const ChartResult result = chart_of(oscillator_text("p - r") +
                                          "let h = q^2/4 - 0.6 - u^2 - v^2\nu' = h*u - v/2 + x*u + "
                                          "y*v\nv' = h*v + u/2 + y*u - x*v\nguess u = 0, v = 0",
                                      true);
  expect_curves(result, CurveKind::PeriodDoubling, 1, 1e-7,
                [](double p, double q) { return std::sqrt(p) + q * q / 4 - 0.6; });
}

TEST(Chart, ExtinctionIsACurveToo) {
  const ChartResult crossing = chart_of("x' = x*(q^2 - p - x(t - 0.1))\npositive x");
  expect_curves(crossing, CurveKind::BranchPoint, 1, 1e-11,
                [](double p, double q) { return q * q - p; });
  EXPECT_EQ(counts_of(crossing), (std::vector{0, 0}));

  const ChartResult leaving = chart_of("x' = q^2 - p - x(t - 0.1)\npositive x");
  expect_curves(leaving, CurveKind::Boundary, 1, 1e-11,
                [](double p, double q) { return q * q - p; });
  EXPECT_EQ(counts_of(leaving), (std::vector{0, -1}));
}

TEST(Chart, DegenerateFamiliesGiveCurvesWithoutPoints) {
  const ChartResult centres = chart_of(oscillator_text("p + q/3"));
  EXPECT_TRUE(centres.points.empty());
  for (const CurveSample& sample : centres.curves.at(0).samples) EXPECT_EQ(sample.l1, 0);

  const ChartResult twins = chart_of(
      "x' = -(2 + p)*tanh(x(t - 1 - q/2))\ny' = -(2 + p)*tanh(y(t - 1 - q/2))\nguess x = 0, y = 0");
  expect_curves(twins, CurveKind::Hopf, 1, 1e-12,
                [](double p, double q) { return (2 + p) * (1 + q / 2) - pi / 2; });
  EXPECT_EQ(twins.curves.at(0).multiplicity, 2);
  EXPECT_TRUE(twins.points.empty());
  EXPECT_EQ(counts_of(twins), (std::vector{0, 4}));
}

TEST(Chart, MirrorImagesAndAFlatPitchforkPassTheCheck) {
  for (const char* declaration : {"", "positive x"}) {
    const ChartResult result = chart(Model::parse(problem("mackey_glass").text() + declaration),
                                     {{}, {{{"beta", 0.5, 3}, {"tau", 0, 2}}}});
    EXPECT_TRUE(is_complete(result)) << declaration;
    expect_curves(result, CurveKind::BranchPoint, 1, 1e-10,
                  [](double beta, double) { return beta - 1; });
    // x = 0 has a Hopf curve of its own, through (3, 1.786), which cuts the last region in two.
    EXPECT_EQ(counts_of(result), (std::vector{0, 0, 2, 4, 4})) << declaration;
  }
}

TEST(Chart, AFoldCurveEndsOnACurveOfBranchPoints) {
  // v = 0 loses stability at p = 1/4 + 5q, and the branch that crosses is vertical at p² = 25q/2.
  const double p = (2.5 + std::sqrt(3.75)) / 2;
  for (const char* declaration : {"positive u, v", ""}) {
    const Model model =
        Model::parse(fmt::format("param p = 4, q = 0\nu' = u*(1 - u) - p*u*v\nv' = -v/4 + p*u*v - "
                                 "q*(1 - exp(-5*v))\nguess u = 1, v = 0\n{}",
                                 declaration));
    const ChartResult result = chart(model, {{}, {{{"p", 1, 3}, {"q", 0.1, 0.6}}}});
    EXPECT_TRUE(is_complete(result)) << declaration;
    const auto cusps = points_of(result, PointType::Cusp);
    ASSERT_EQ(cusps.size(), 1U) << declaration;
    EXPECT_NEAR(cusps[0].parameters[0], p, 3 * cusps[0].error);
    EXPECT_LT(cusps[0].error, 1e-5);
  }
}

TEST(Chart, ARootThatIsDoubleOnOneLineGivesTwoSimpleCurves) {
  const Model model = Model::parse(
      "param a = 1, k = 0\nx' = -a*tanh(x(t - 1)) + k*y(t - 0.5)\ny' = -a*tanh(y(t - 1)) + k*x(t - "
      "0.5)\nguess x = 0, y = 0");
  for (const double low : {1.0, 1.55}) {
    const ChartResult result = chart(model, {{}, {{{"a", low, 3}, {"k", 0, 1}}}});
    EXPECT_TRUE(is_complete(result)) << low;
    EXPECT_EQ(counts_of(result), (std::vector{0, 2, 4})) << low;
    ASSERT_EQ(result.curves.size(), 2U) << low;
    for (const Curve& curve : result.curves) {
      EXPECT_EQ(curve.multiplicity, 1);
      for (const CurveSample& s : curve.samples) {
        const std::complex<double> root(0, s.omega);
        const auto coupling = (root + s.parameters[0] * std::exp(-root)) * std::exp(root / 2.0);
        EXPECT_NEAR(std::abs(coupling.real()), s.parameters[1], 1e-9);
        EXPECT_NEAR(coupling.imag(), 0, 1e-9);
      }
    }
  }
}

TEST(Chart, UnitsMoveNoPoint) {
  const ChartResult plain =
      chart(problem("neural_pair"), {{}, {{{"q12", 0, 2}, {"e1", -0.6, 0.6}}}});
  const Model model = Model::parse(
      "param a = 0, b = 0\nlet s = 1/(1 + exp(-4e-9*u(t - 1e-7))) - 1/2\n"
      "u' = 1e16*(-1e-9*u + 2.6*s - a*v(t - 1e-7) + 1e8*b)\nv' = 1e7*(-v + 1e-5*s)\nguess u = "
      "-1.3e9, v = -5e-6");
  const ChartResult scaled = chart(model, {{}, {{{"a", 0, 2e5}, {"b", -6e-9, 6e-9}}}});
  EXPECT_TRUE(is_complete(scaled));
  EXPECT_EQ(counts_of(scaled), counts_of(plain));
  ASSERT_EQ(scaled.points.size(), plain.points.size());
  for (std::size_t k = 0; k < plain.points.size(); ++k) {
    EXPECT_NEAR(1e-5 * scaled.points[k].parameters[0], value_of(plain, plain.points[k], "q12"),
                1e-10);
    EXPECT_NEAR(1e8 * scaled.points[k].parameters[1], value_of(plain, plain.points[k], "e1"),
                1e-10);
  }
}

TEST(Chart, TheCheckNoticesAMissingCurveAndAWrongSide) {
  using namespace detail;
  ChartResult result{
      {.model = Model::parse("param p = 0, q = 0\n" + oscillator_text("p + q/3 - 0.1 - r")),
       .parameters = {0, 0}},
      {{}, kSquare}};
  const Observer observer;
  const Request common(result.options, result);
  auto& [first, second] = result.options.vary;
  Plane plane({common, {common.axis(first, result), common.axis(second, result)}}, Vector::Zero(2),
              observer);
  Survey survey(plane);
  survey.begin({0.5, 0.5});
  EXPECT_FALSE(partition(plane, survey).doubts.empty());
  trace_curves_across(plane, survey, 0);
  EXPECT_TRUE(partition(plane, survey).doubts.empty());
  for (int& side : plane.curves.at(0).sides) side = -side;
  EXPECT_FALSE(partition(plane, survey).regions.at(0).confirmed);
}

TEST(Chart, AJumpThatNoCurveExplainsMakesTheResultPartial) {
  const ChartResult result = chart(
      Model::parse("param p = 0, q = 0\nx' = -(1 + heav(p + q - 0.3))*x(t - 1)"), {{}, kSquare});
  EXPECT_FALSE(result.complete);
  EXPECT_FALSE(result.regions.at(0).confirmed);
  EXPECT_TRUE(contains(warnings_of(result), "do not fit the curves near p = "));
}

TEST(Chart, SaysThatOrbitsFromOutsideTheBoxAreNotFollowed) {
  const ChartResult result =
      chart(problem("mackey_glass"), {{}, {{{"beta", 1.5, 1.6}, {"tau", 1.95, 2.05}}}, true});
  EXPECT_TRUE(contains(warnings_of(result), "born outside the box"));
}

}  // namespace
}  // namespace hopfline::test
