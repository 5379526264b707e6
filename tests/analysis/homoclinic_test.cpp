#include "analysis/chart_support.hpp"
#include "hopfline/output.hpp"

namespace hopfline::test {
namespace {

/// Sandstede's planar model. At m = 0 the loop g = 0 is homoclinic to the origin, whose roots are
/// a ± 1. So it stays if multiples of g, or of its past, are added.
std::string loop_text(const std::string& added = "0", const std::string& m = "p") {
  return fmt::format(
      "let m = {}\nlet g = x^2*(1 - x) - y^2\n"
      "x' = a*x + y - a*x^2 + m*x*(2 - 3*x)\n"
      "y' = x + a*y - 1.5*x^2 - 1.5*a*x*y - 2*m*y + {}\nguess x = 0.67, y = 0\n",
      m, added);
}

std::string past_of_loop(const std::string& lag) {
  return fmt::format("(x(t - {0})^2*(1 - x(t - {0})) - y(t - {0})^2)", lag);
}

TraceResult trace_to_loop(const std::string& equations, double a = -0.5) {
  return trace_orbits(Model::parse(fmt::format("param p = 0.1, a = {}\n{}", a, equations)),
                      {"p", -0.1, 0.15});
}

TEST(Homoclinic, ThePointHasItsSaddleAndEndsTheBranch) {
  const TraceResult result = trace_to_loop(loop_text());
  EXPECT_TRUE(is_complete(result));
  expect_points(result, PointType::Homoclinic, {0}, 3e-11);
  const SpecialPoint point = points_of(result, PointType::Homoclinic).at(0);
  EXPECT_EQ(result.branches.back().ends[1].reason, EndReason::UnboundedPeriod);
  EXPECT_EQ(result.branches.back().ends[1].point, point.label);
  EXPECT_EQ(point.unstable, 0);
  EXPECT_NEAR(std::hypot(point.state.at(0), point.state.at(1)), 0, 1e-12);
  EXPECT_NEAR(point.leading.at(0).real(), 0.5, 1e-9);
  EXPECT_NEAR(point.leading.at(1).real(), -1.5, 1e-9);
  EXPECT_NEAR(point.normal_form->coefficients.at("saddle_quantity"), -1, 1e-9);
  EXPECT_TRUE(contains(point.normal_form->prediction, "a stable periodic orbit"));
  const auto& profile = point.orbit->profile;
  for (std::size_t k = 0; k < profile[0].size(); ++k)
    EXPECT_NEAR(std::pow(profile[0][k], 2) * (1 - profile[0][k]), std::pow(profile[1][k], 2), 1e-8);

  const auto read = std::get<TraceResult>(parse_result(to_json(result)));
  EXPECT_EQ(points_of(read, PointType::Homoclinic).at(0).state, point.state);
  EXPECT_EQ(points_of(read, PointType::Homoclinic).at(0).leading, point.leading);
}

TEST(Homoclinic, ItIsLocatedWithEachKindOfDelay) {
  for (const std::string& added :
       {"0.1*" + past_of_loop("0.7"), "0.1*" + past_of_loop("0.7 - 0.3*x"),
        "0.1*integral(" + past_of_loop("s") + ", s = 0:1)", std::string("0.5*g*y'(t - 0.7)")}) {
    SCOPED_TRACE(added);
    expect_points(trace_to_loop(loop_text(added)), PointType::Homoclinic, {0}, 3e-11);
  }
}

TEST(Homoclinic, LorenzHasAnUnstableLoopToARealSaddle) {
  const TraceResult result = trace_orbits(problem("lorenz"), {"r", 10, 30});
  const SpecialPoint point = points_of(result, PointType::Homoclinic).at(0);
  const double r = value_of(result, point, "r");
  EXPECT_NEAR(r, 13.9265574, 1e-7);
  EXPECT_EQ(point.unstable, 1);
  EXPECT_TRUE(contains(to_text(result), "13.926557"));
  EXPECT_NEAR(point.normal_form->coefficients.at("saddle_quantity"),
              (std::sqrt(81 + 40 * r) - 11) / 2 - 8.0 / 3, 1e-9);
}

TEST(Homoclinic, ShilnikovsConditionPromisesChaosOnlyWithFeedback) {
  const auto prediction = [](const TraceResult& result) {
    return points_of(result, PointType::Homoclinic).at(0).normal_form->prediction;
  };
  EXPECT_TRUE(contains(prediction(trace_orbits(problem("shilnikov"), {"c", 1, 6})),
                       "there is chaos nearby"));
  // A planar loop drives a damped oscillator, whose roots -0.3 ± 2i are the nearest to the axis.
  EXPECT_TRUE(contains(
      prediction(trace_to_loop(loop_text() + "u' = -0.3*u + 2*w + x\nw' = -2*u - 0.3*w\n")),
      "not certain"));
}

TEST(Homoclinic, ANeutralSaddlePredictsNothing) {
  // The orbits are the levels at which the energy is p.
  const TraceResult result = trace_orbits(
      Model::parse("param p = -0.2\nx' = v\nv' = x - x^2 + v*(p - v^2/2 + x^2/2 - x^3/3)\n"
                   "guess x = 1, v = 0"),
      {"p", -0.3, 0.1});
  expect_points(result, PointType::Homoclinic, {0}, 4e-11);
  EXPECT_TRUE(contains(points_of(result, PointType::Homoclinic).at(0).normal_form->prediction,
                       "within its error of zero"));
}

TEST(Homoclinic, OtherUnboundedPeriodsAreOnlyNamed) {
  const auto expect_named = [](const std::string& equations, const Range& range,
                               const std::string& words) {
    const TraceResult result = trace(Model::parse(equations), {.vary = range});
    EXPECT_TRUE(points_of(result, PointType::Homoclinic).empty()) << words;
    EXPECT_TRUE(contains(warnings_of(result), words));
  };
  // On the unit circle θ' = p - cos θ.
  expect_named(
      "param p = 2\nlet g = 1 - x^2 - y^2\nx' = g*x - (p - x)*y\ny' = g*y + (p - x)*x\n"
      "guess x = 0, y = 0",
      {"p", 0.5, 2}, "a saddle-node on the cycle, a fold of equilibria near p = 1");
  // The orbits are the levels at which the energy is p, and x = ±1 lie on the level 1/4.
  expect_named(
      "param p = -0.1\nx' = v\nv' = -x + x^3 + v*(p - v^2/2 - x^2/2 + x^4/4)\nguess x = 0, v = 0",
      {"p", -0.1, 0.4}, "heteroclinic cycle");
}

TEST(Homoclinic, AChartFollowsTheCurve) {
  const ChartResult result =
      chart(Model::parse("param p = 0.2, a = -0.5\n" + loop_text("0", "p - 0.1*a^2")),
            {{}, {{{"a", -0.6, -0.3}, {"p", -0.02, 0.12}}}, true});
  expect_curves(result, CurveKind::Homoclinic, 1, 1e-7,
                [](double a, double p) { return p - 0.1 * a * a; });
  const Curve curve =
      curves_of(std::get<ChartResult>(parse_result(to_json(result))), CurveKind::Homoclinic).at(0);
  for (const BranchEnd& end : curve.ends) EXPECT_EQ(end.reason, EndReason::RangeEdge);
  for (const CurveSample& sample : curve.samples)
    EXPECT_NEAR(sample.leading.at(0).real(), sample.parameters[0] + 1, 1e-6);
}

TEST(Homoclinic, TheCurveLeavesABogdanovTakensPointHoweverThinTheWedge) {
  // Melnikov's integral gives p = -6/25 q², up to a term in q³.
  const ChartResult result =
      chart(Model::parse("param p = -0.5, q = -0.01\nx' = v\nv' = p + q*x + x^2 - x*v\n"
                         "guess x = -0.7, v = 0"),
            {{}, {{{"p", -1, 1}, {"q", -0.01, 0.01}}}, true});
  const std::vector<Curve> curves = curves_of(result, CurveKind::Homoclinic);
  ASSERT_EQ(curves.size(), 1U);
  EXPECT_EQ(curves[0].origins,
            std::vector{points_of(result, PointType::BogdanovTakens).at(0).label});
  EXPECT_EQ(curves[0].samples.back().parameters[1], -0.01);
  for (const CurveSample& sample : curves[0].samples) {
    const auto [p, q] = sample.parameters;
    EXPECT_NEAR(p, -6.0 / 25 * q * q, std::abs(q * q * q) + 1e-13);
  }
}

}  // namespace
}  // namespace hopfline::test
