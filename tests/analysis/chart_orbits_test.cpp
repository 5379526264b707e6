// Curves of orbits: each is listed once, or is said to be left out.

#include <set>

#include "analysis/chart/orbit_path.hpp"
#include "chart_support.hpp"

namespace hopfline::test {
namespace {

/// A second oscillator beside the first, whose orbit is r = p.
std::string beside_an_orbit(const std::string& growth, const std::string& u = "u",
                            const std::string& v = "v") {
  return fmt::format(
      "{0}' = ({2})*{0} - 1.37*{1}\n{1}' = 1.37*{0} + ({2})*{1}\nguess {0} = 0, {1} = 0\n", u, v,
      growth);
}

ChartResult orbit_chart(const std::string& others, bool all = false) {
  return chart(Model::parse("param p = -0.9, q = -0.8\n" + oscillator_text("p - r") + others),
               {.vary = kSquare, .orbits = true, .all = all});
}

TEST(ChartOfOrbits, ASmallAngleNearAZeroHopfPointIsNoResonance) {
  // The orbit w = -p/50, r = (q/50 - w) w has the multipliers exp(±2πi √(2r)) at q = -2p.
  const ChartResult result =
      chart_of(oscillator_text("p/50 + w") + "w' = q*w/50 - w^2 - r\nguess w = 0", true);
  expect_curves(result, CurveKind::Torus, 2, 1e-4, [](double p, double q) { return q + 2 * p; });
  for (const Curve& curve : curves_of(result, CurveKind::Torus)) {
    EXPECT_EQ((std::set{curve.ends[0].reason, curve.ends[1].reason}),
              (std::set{EndReason::RangeEdge, EndReason::Hopf}));
    EXPECT_LT(std::min(std::abs(curve.samples.front().parameters[0]),
                       std::abs(curve.samples.back().parameters[0])),
              0.02);
  }
}

TEST(ChartOfOrbits, ATorusCurveEndsAtATrueResonance) {
  // In the half-turning frame the exponents are q - 0.2 ± √(p - 0.09).
  const ChartResult result = orbit_chart(
      "let h = q - 0.2 - u^2 - v^2\nu' = h*u - 0.8*v + x*u + y*v\nv' = h*v + 0.8*u + y*u - "
      "x*v\nguess u = 0, v = 0");
  const auto tori = curves_of(result, CurveKind::Torus);
  const auto resonates = [](const Curve& curve) {
    const bool last = curve.ends[1].reason == EndReason::Resonance;
    const auto [p, q] = (last ? curve.samples.back() : curve.samples.front()).parameters;
    return (last || curve.ends[0].reason == EndReason::Resonance) &&
           std::hypot(p - 0.09, q - 0.2) < 2e-3;
  };
  EXPECT_EQ(std::ranges::count_if(tori, resonates), 1);
}

TEST(ChartOfOrbits, AnOrbitBornUnstableMayBecomeStable) {
  const ChartResult result = orbit_chart(beside_an_orbit("0.3 + q/10 - r"));
  EXPECT_TRUE(is_complete(result));
  expect_curves(result, CurveKind::Torus, 1, 1e-6,
                [](double p, double q) { return p - 0.3 - q / 10; });
}

TEST(ChartOfOrbits, AllAddsTheCurvesBetweenUnstableOrbits) {
  const std::string others = beside_an_orbit("r - 0.3 - q/10") + "w' = w/10\nguess w = 0";
  EXPECT_TRUE(curves_of(orbit_chart(others), CurveKind::Torus).empty());
  expect_curves(orbit_chart(others, true), CurveKind::Torus, 1, 1e-6,
                [](double p, double q) { return p - 0.3 - q / 10; });
  EXPECT_TRUE(contains(
      refusal([] {
        chart(problem("refuge"), {.vary = {{{"tau1", 0, 1}, {"tau2", 0, 1}}}, .all = true});
      }),
      "needs orbits"));
}

TEST(ChartOfOrbits, ALineWithoutAHopfPointGetsItsOrbitsFromTheOthers) {
  // The island meets one line only, along which p is constant.
  const ChartResult result = orbit_chart(beside_an_orbit("0.02 - (r - 0.52)^2 - (q - 0.27)^2"));
  EXPECT_TRUE(is_complete(result));
  expect_curves(result, CurveKind::Torus, 1, 1e-6, [](double p, double q) {
    return 0.02 - std::pow(p - 0.52, 2) - std::pow(q - 0.27, 2);
  });
  EXPECT_EQ(result.curves.back().ends[0].reason, EndReason::Closed);
}

TEST(ChartOfOrbits, PiecesThatOverlapBecomeOneCurve) {
  using namespace detail;
  ChartResult result{{.model = Model::parse("param p = 0, q = 0\nx' = p + q - x")}, {{}, kSquare}};
  const Request common(result.options, result);
  auto& [first, second] = result.options.vary;
  Plane plane({common, {common.axis(first, result), common.axis(second, result)}}, Vector::Zero(1),
              {});
  const auto add_parabola = [&](double from, double to, double lift) {
    constexpr int kPieces = 10 * kPiecesPerStep;
    CurveRecord record{{.kind = CurveKind::Torus, .multiple = 1}};
    for (int k = 0; k <= kPieces; ++k) {
      const double p = from + (to - from) * k / kPieces;
      record.path.emplace_back(Eigen::Vector3d(1, p, p * p / 2 + lift));
      if (k % kPiecesPerStep == 0) record.curve.samples.push_back({{p, p * p / 2 + lift}});
    }
    plane.curves.push_back(record);
  };
  add_parabola(-0.9, -0.3, 0);
  add_parabola(0.2, 0.9, 0);
  add_parabola(-0.5, 0.5, 0.01);
  add_parabola(0.53, -0.61, 0);
  add_parabola(0, 0.1, 0);
  merge_orbit_curves(plane);
  ASSERT_EQ(plane.curves.size(), 2U);
  const std::vector<CurveSample>& samples = plane.curves[0].curve.samples;
  EXPECT_TRUE(std::ranges::is_sorted(samples, {}, &CurveSample::parameters));
  EXPECT_NEAR(samples.back().parameters[0] - samples.front().parameters[0], 1.8, 1e-12);
}

TEST(ChartOfOrbits, AFoldInACanardIsDrawnOrNamed) {
  const ChartResult result =
      chart(Model::parse("param a = 0.6, eps = 0.03\nx' = (x - x^3/3 - y)/eps\ny' = x + a - 0.8*y"),
            {{}, {{{"a", 0.44, 0.46}, {"eps", 0.05, 0.06}}}, true});
  // The Hopf curve is subcritical, and large orbits are stable, so a fold lies between.
  ASSERT_GT(result.curves.at(0).samples.front().l1, 0);
  EXPECT_TRUE(!curves_of(result, CurveKind::CycleFold).empty() ||
              contains(warnings_of(result), "left out near"));
  EXPECT_TRUE(!result.complete || !curves_of(result, CurveKind::CycleFold).empty());
}

TEST(ChartOfOrbits, SaysWhatItLeavesOut) {
  const std::string growth = "r - 0.3 - q/10";
  const ChartResult twins =
      orbit_chart(beside_an_orbit(growth) + beside_an_orbit(growth, "a", "b"));
  EXPECT_FALSE(twins.complete);
  EXPECT_TRUE(contains(warnings_of(twins), "several equal multipliers"));

  const ChartResult pitchfork = orbit_chart("w' = (" + growth + ")*w - w^3\nguess w = 0");
  EXPECT_TRUE(is_complete(pitchfork));
  EXPECT_TRUE(
      contains(warnings_of(pitchfork), "(cycle_branch_point) that bounds an orbit's stability"));

  const ChartResult double_hopf =
      chart(Model::parse("param p = -0.9, q = -0.8\n" + beside_an_orbit("p - u^2 - v^2") +
                         beside_an_orbit("p - a^2 - b^2", "a", "b")),
            {{}, kSquare, true});
  EXPECT_FALSE(double_hopf.complete);
  EXPECT_TRUE(contains(warnings_of(double_hopf), "the orbits born at a multiple special point"));
}

}  // namespace
}  // namespace hopfline::test
