// What a chart covers: its box, a part of it, and as much as its budget allows.

#include "chart_support.hpp"
#include "numerics/arrangement.hpp"

namespace hopfline::test {
namespace {

using Box = std::array<Range, 2>;

detail::BoxPoint in_units_of(const Box& box, const PlanePoint& point) {
  return {(point[0] - box[0].low) / (box[0].high - box[0].low),
          (point[1] - box[1].low) / (box[1].high - box[1].low)};
}

/// Each sample of `part` that is `wanted` lies on a curve of its kind in `whole`. Returns how many.
int expect_on_curves(const ChartResult& part, const ChartResult& whole, const Box& units,
                     const auto& wanted) {
  int checked = 0;
  for (const Curve& curve : part.curves) {
    std::vector<detail::Polyline> lines;
    for (const Curve& other : curves_of(whole, curve.kind)) {
      lines.emplace_back();
      for (const CurveSample& s : other.samples)
        lines.back().push_back(in_units_of(units, s.parameters));
    }
    double furthest = 0;
    for (const CurveSample& sample : curve.samples) {
      if (!wanted(sample.parameters)) continue;
      const detail::BoxPoint place = in_units_of(units, sample.parameters);
      double gap = 1;
      for (const auto& line : lines)
        gap = std::min(gap, std::abs(detail::nearest_on(line, place) - place));
      furthest = std::max(furthest, gap);
      ++checked;
    }
    EXPECT_LT(furthest, 1.5e-3) << curve.label;  // A polyline is good to a thousandth.
  }
  return checked;
}

bool ring_holds(const std::vector<PlanePoint>& ring, const PlanePoint& point) {
  bool inside = false;
  for (std::size_t k = 1; k < ring.size(); ++k) {
    const auto& [a, b] = std::tie(ring[k - 1], ring[k]);
    if ((a[1] > point[1]) != (b[1] > point[1]) &&
        std::lerp(a[0], b[0], (point[1] - a[1]) / (b[1] - a[1])) < point[0])
      inside = !inside;
  }
  return inside;
}

const Region* region_at(const ChartResult& result, const PlanePoint& point) {
  const auto holds = [&](const auto& ring) { return ring_holds(ring, point); };
  for (const Region& region : result.regions) {
    if (holds(region.outline) && std::ranges::none_of(region.holes, holds)) return &region;
  }
  return nullptr;
}

TEST(ChartBox, TheAnswerDependsOnNeitherTheBoxNorTheStart) {
  const std::vector<std::pair<Model, Box>> cases{
      {problem("two_feedbacks"), {{{"tau1", 0, 4}, {"tau2", 0, 4}}}},
      {problem("refuge"), {{{"tau1", 0, 0.8}, {"tau2", 0, 0.4}}}},
      {problem("mackey_glass"), {{{"beta", 1.2, 3}, {"tau", 0, 3}}}},
      {Model::parse("param p = 0, q = 0\nx' = p + q*x - x^3 - 0.6*x(t - 2.5)"),
       {{{"p", -1, 1}, {"q", -1, 1.5}}}}};
  std::mt19937 engine(0);
  for (const auto& [model, box] : cases) {
    const ChartResult wide = chart(model, {{}, box});
    ASSERT_TRUE(is_complete(wide));
    int checked = 0;
    for (int trial = 0; trial < 6; ++trial) {
      ChartOptions options{{}, box};
      for (Range& range : options.vary) {
        const double width = (range.high - range.low) * uniform(engine, 0.25, 0.7);
        const double low = uniform(engine, range.low, range.high - width);
        options.set[range.parameter] = uniform(engine, range.low, range.high);
        range = {range.parameter, low, low + width};
      }
      SCOPED_TRACE(fmt::format("{}, trial {}", model.name(), trial));
      const ChartResult narrow = chart(model, options);
      EXPECT_TRUE(is_complete(narrow));
      checked += expect_on_curves(narrow, wide, box, [](const PlanePoint&) { return true; });
      expect_on_curves(wide, narrow, box, [&](const PlanePoint& point) {
        const detail::BoxPoint place = in_units_of(options.vary, point);
        return std::max(std::abs(place.real() - 0.5), std::abs(place.imag() - 0.5)) < 0.5;
      });
    }
    EXPECT_GT(checked, 0) << model.name();
  }
}

TEST(ChartBox, WhereKeepsThatPartOfTheWholeChart) {
  using Test = bool (*)(const PlanePoint&);
  const std::vector<std::pair<std::string, Test>> parts{
      {"tau2 > tau1", [](const PlanePoint& t) { return t[1] > t[0]; }},
      {"1 < tau1 + tau2 <= 4, tau2 < max(1, tau1)",
       [](const PlanePoint& t) {
         return 1 < t[0] + t[1] && t[0] + t[1] <= 4 && t[1] < std::max(1.0, t[0]);
       }},
      {"(tau1 - 2)^2 + (tau2 - 1)^2 < 0.5",
       [](const PlanePoint& t) { return std::hypot(t[0] - 2, t[1] - 1) < std::sqrt(0.5); }},
      {"abs(tau1 - tau2) < 0.1", [](const PlanePoint& t) { return std::abs(t[0] - t[1]) < 0.1; }},
      {"abs(tau1 - 1.5) > 0.7", [](const PlanePoint& t) { return std::abs(t[0] - 1.5) > 0.7; }}};
  const Box box{{{"tau1", 0, 3}, {"tau2", 0, 3}}};
  const ChartResult whole = chart(problem("two_feedbacks"), {{}, box});
  std::mt19937 engine(0);
  for (const auto& [text, holds] : parts) {
    SCOPED_TRACE(text);
    const ChartResult part = chart(problem("two_feedbacks"), {.vary = box, .where = text});
    EXPECT_TRUE(is_complete(part));
    EXPECT_GT(expect_on_curves(whole, part, box, holds), 0);
    for (const Curve& curve : part.curves) {
      for (const CurveSample& sample : curve.samples) EXPECT_TRUE(holds(sample.parameters));
    }
    for (int trial = 0; trial < 100; ++trial) {
      const PlanePoint point{uniform(engine, 0, 3), uniform(engine, 0, 3)};
      const Region* region = region_at(part, point);
      ASSERT_EQ(region != nullptr, holds(point));
      if (region == nullptr) continue;
      EXPECT_EQ(region->equilibria.at(0).unstable,
                region_at(whole, point)->equilibria.at(0).unstable);
    }
  }
}

TEST(ChartBox, DelaysNeedBeValidOnlyWhereItHolds) {
  const Model model = Model::parse("param a = 2, b = 1\nx' = -tanh(x(t - (b - a)))\nguess x = 0");
  const Box box{{{"a", 0, 3}, {"b", 0, 3}}};
  const ChartResult result = chart(model, {.vary = box, .where = "b >= a"});
  EXPECT_TRUE(is_complete(result));
  expect_curves(result, CurveKind::Hopf, 1, 1e-12,
                [](double a, double b) { return b - a - pi / 2; });
  EXPECT_EQ(counts_of(result), (std::vector{0, 2}));
  for (const char* text : {"", "b > a - 0.01"})
    EXPECT_TRUE(
        contains(refusal([&] { chart(model, {.vary = box, .where = text}); }), "this delay is -"));
}

TEST(ChartBox, ACurveOfOrbitsStopsAtTheBorder) {
  const ChartResult result = chart(
      Model::parse("param p = -0.9, q = -0.8\n" + oscillator_text("p - 0.1 + (q - 0.2)*r - r^2")),
      {.vary = kSquare, .orbits = true, .where = "q - p < 0.79"});
  EXPECT_TRUE(is_complete(result));
  const auto folds = curves_of(result, CurveKind::CycleFold);
  ASSERT_EQ(folds.size(), 1U);
  EXPECT_NEAR(
      std::max(folds[0].samples.front().parameters[1], folds[0].samples.back().parameters[1]), 0.8,
      1e-5);
}

TEST(ChartBox, WhereRefusesWhatIsNoInequality) {
  const std::vector<std::pair<std::string, std::string>> refusals{
      {"p", "expected an inequality"},
      {"p > q,", "expected an inequality"},
      {"p >", "expected an expression"},
      {"p = q", "only <, <=, > and >="},
      {"p > 0 and q > 0", "put a comma"},
      {"(p > q)", "in brackets"},
      {"p > x", "'x'"},
      {"p > t", "time"},
      {"p > 2", "no part of the box"},
      {"sqrt(-2 - p) > 0", "no part of the box"}};
  for (const auto& [text, message] : refusals) {
    const ChartOptions options{.vary = kSquare, .where = text};
    EXPECT_TRUE(contains(
        refusal([&] { chart(Model::parse("param p = 0, q = 0\nx' = p + q - x"), options); }),
        message));
  }
}

/// Infinitely many Hopf curves gather at a = b.
Model difference_quotient() {
  return Model::parse(
      "param a = 1, b = 1.01\nx' = -2*(x(t - a) - x(t - b))/(b - a) - x\nguess x = 0");
}

TEST(ChartBox, EndlessStructureStopsAtTheBudgetWithTheStabilityBoundaryWhole) {
  const ChartResult result = chart(difference_quotient(), {{}, {{{"a", 0, 3}, {"b", 0, 3}}}});
  EXPECT_FALSE(result.complete);
  EXPECT_TRUE(contains(warnings_of(result), "curves are missing where more than"));
  std::mt19937 engine(0);
  int stable = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const PlanePoint point{uniform(engine, 0, 3), uniform(engine, 0, 3)};
    if (std::abs(point[0] - point[1]) < 0.05) continue;
    const int unstable =
        roots(difference_quotient(), {{.set = {{"a", point[0]}, {"b", point[1]}}}}).unstable;
    const Region* region = region_at(result, point);
    const bool confirmed = region != nullptr && region->confirmed;
    EXPECT_TRUE(confirmed ? region->equilibria.at(0).unstable == unstable : unstable > 0)
        << point[0] << ", " << point[1];
    stable += unstable == 0 ? 1 : 0;
  }
  EXPECT_GT(stable, 0);
}

TEST(ChartBox, CancellingKeepsTheCurvesFoundSoFar) {
  bool enough = false;
  int polls_since = 0;
  int steps = 0;
  const Observer observer{[&](std::string_view message) {
                            steps += message.starts_with("a curve") ? 1 : 0;
                            enough = steps > 400;
                          },
                          [&] {
                            polls_since += enough ? 1 : 0;
                            return enough;
                          }};
  const ChartResult result =
      chart(difference_quotient(), {.vary = {{{"a", 0, 3}, {"b", 0, 3}}}, .threads = 1}, observer);
  EXPECT_EQ(warnings_of(result), "cancelled before the chart was complete\n");
  ASSERT_FALSE(result.curves.empty());
  EXPECT_GT(std::ranges::count(result.curves[0].samples, 0, &CurveSample::unstable), 0);
  EXPECT_EQ(steps, 401);
  EXPECT_LT(polls_since, 100);
}

}  // namespace
}  // namespace hopfline::test
