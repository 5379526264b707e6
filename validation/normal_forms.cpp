#include <algorithm>
#include <cmath>

#include "hopfline/chart.hpp"
#include "report.hpp"

namespace hopfline::validation {
namespace {

/// A coefficient at the point of this type that is nearest to a value of the second parameter.
double coefficient(const ChartResult& result, PointType type, double value, const char* name) {
  const auto distance = [&](const SpecialPoint& point) {
    return point.type == type
               ? std::abs(value_of(result, point, result.options.vary[1].parameter) - value)
               : HUGE_VAL;
  };
  return std::ranges::min(result.points, {}, distance).normal_form.value().coefficients.at(name);
}

}  // namespace

void normal_forms(Report& report) {
  Report::section("Normal forms of codimension two",
                  "the centre manifold as a series, checked by projection formulas");
  const ChartResult duffing =
      chart(problem("duffing"), {.vary = {{{"b", 0.01, 0.6}, {"tau", 0, 20}}}});
  report.compare("Duffing, generalised Hopf: l2",
                 coefficient(duffing, PointType::GeneralizedHopf, 14.834834, "l2"), -2.556652560,
                 1e-6);
  report.compare("double Hopf: theta",
                 coefficient(duffing, PointType::DoubleHopf, 8.728743, "theta"), -1.515515579,
                 1e-7);
  report.compare("double Hopf: delta",
                 coefficient(duffing, PointType::DoubleHopf, 8.728743, "delta"), -2.639365808,
                 1e-7);
  const ChartResult pair =
      chart(problem("neural_pair"), {.vary = {{{"q12", 0, 2}, {"e1", -0.6, 0.6}}}});
  report.compare("Two neurons, Bogdanov-Takens: a",
                 coefficient(pair, PointType::BogdanovTakens, 0.0505, "a"), 0.1903821241, 1e-7);
  report.compare("Bogdanov-Takens: b", coefficient(pair, PointType::BogdanovTakens, 0.0505, "b"),
                 0.9519106203, 1e-7);
  report.compare("cusp: c", coefficient(pair, PointType::Cusp, 0, "c"), 5.0 / 9, 1e-6);
  const ChartResult folding =
      chart(Model::parse("param e = 0, tau = 1\nx' = v\nv' = e - 0.3*v - x + 0.5*x(t - tau) + x^2 "
                         "- 0.4*x*v\nguess x = 0, v = 0"),
            {.vary = {{{"e", 0, 0.1}, {"tau", 3, 5}}}});
  report.compare("An oscillator with a fold, zero-Hopf: theta",
                 coefficient(folding, PointType::ZeroHopf, 4.325762, "theta"), -0.6778763060, 1e-7);
}

}  // namespace hopfline::validation
