#pragma once

#include "hopfline/chart.hpp"
#include "support.hpp"

namespace hopfline::test {

inline const std::array<Range, 2> kSquare{{{"p", -1, 1}, {"q", -1, 1}}};

inline ChartResult chart_of(const std::string& equations, bool orbits = false) {
  ChartResult result =
      chart(Model::parse("param p = -0.9, q = -0.8\n" + equations), {{}, kSquare, orbits});
  EXPECT_TRUE(is_complete(result));
  return result;
}

/// z' = (growth + i) z, where growth may depend on r = |z|².
inline std::string oscillator_text(const std::string& growth) {
  return "let r = x^2 + y^2\nlet g = " + growth +
         "\nx' = g*x - y\ny' = x + g*y\nguess x = 0, y = 0\n";
}

inline std::vector<int> counts_of(const ChartResult& result) {
  std::vector<int> counts;
  for (const Region& region : result.regions)
    counts.push_back(region.equilibria.empty() ? -1 : region.equilibria[0].unstable);
  return counts;
}

/// There are this many curves of the kind, and the function vanishes on them.
template <typename Function>
void expect_curves(const ChartResult& result, CurveKind kind, int count, double tolerance,
                   Function function) {
  for (const Curve& curve : result.curves) {
    if (curve.kind != kind) continue;
    --count;
    for (const CurveSample& s : curve.samples)
      EXPECT_NEAR(function(s.parameters[0], s.parameters[1]), 0, tolerance) << curve.label;
  }
  EXPECT_EQ(count, 0) << name_of(kind);
}

inline void expect_point(const ChartResult& result, PointType type, double p, double q) {
  const auto points = points_of(result, type);
  ASSERT_EQ(points.size(), 1U) << name_of(type);
  EXPECT_NEAR(points[0].parameters[0], p, points[0].error + 1e-13);
  EXPECT_NEAR(points[0].parameters[1], q, points[0].error + 1e-13);
  EXPECT_LT(points[0].error, 1e-8);
}

inline std::vector<Curve> curves_of(const ChartResult& result, CurveKind kind) {
  std::vector<Curve> curves = result.curves;
  std::erase_if(curves, [&](const Curve& curve) { return curve.kind != kind; });
  return curves;
}

}  // namespace hopfline::test
