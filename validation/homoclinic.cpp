// Homoclinic orbits, as points of a trace and as curves of a chart.

#include <algorithm>
#include <cmath>

#include "hopfline/chart.hpp"
#include "report.hpp"

namespace hopfline::validation {
namespace {

TraceResult to_homoclinic(const Model& model, const Range& range) {
  return trace(model, {.vary = range, .doublings = 1, .simulation = false});
}

void exact_loop(Report& report) {
  Report::section("A homoclinic loop with a delayed term that vanishes on it",
                  "closed form: y^2 = x^2 (1 - x) at p = a^2 / 10, with the roots a + 1 and a - 1");
  const Model model = Model::parse(R"(param p = 0.12, a = -0.5
let m = p - a^2/10
x' = a*x + y - a*x^2 + m*x*(2 - 3*x)
y' = x + a*y - 1.5*x^2 - 1.5*a*x*y - 2*m*y + 0.1*(x(t - 0.7)^2*(1 - x(t - 0.7)) - y(t - 0.7)^2)
guess x = 0.67, y = 0)");
  const TraceResult result = to_homoclinic(model, {"p", -0.02, 0.15});
  compare_points(report, result, PointType::Homoclinic, {0.025}, 3e-10);
  const NormalForm form = *nearest(result, PointType::Homoclinic, 0).normal_form;
  report.compare("saddle quantity", form.coefficients.at("saddle_quantity"), -1, 1e-9);

  double curves = 0;
  double farthest = 0;
  const ChartResult plane = chart(model, {{}, {{{"a", -0.6, -0.3}, {"p", -0.02, 0.15}}}, true});
  for (const Curve& curve : plane.curves) {
    if (curve.kind != CurveKind::Homoclinic) continue;
    ++curves;
    for (const CurveSample& sample : curve.samples) {
      const auto [a, p] = sample.parameters;
      farthest = std::max(farthest, std::abs(p - a * a / 10));
    }
  }
  report.compare("homoclinic curves", curves, 1, 0);
  report.compare("their greatest error", farthest, 0, 1e-7);
}

}  // namespace

void homoclinic_orbits(Report& report) {
  exact_loop(report);
  Report::section("The Lorenz equations' homoclinic orbit", "the known value, to its nine digits");
  compare_points(report, to_homoclinic(problem("lorenz"), {"r", 10, 30}), PointType::Homoclinic,
                 {13.9265574}, 1e-7, false);
  Report::section("An orbit homoclinic to a saddle-focus",
                  "shooting along the unstable manifold, in reference.py");
  compare_points(report, to_homoclinic(problem("shilnikov"), {"c", 1, 6}), PointType::Homoclinic,
                 {5.454542728}, 5e-8);
}

}  // namespace hopfline::validation
