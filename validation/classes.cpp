// Delays that depend on the state, distributed and neutral ones, forcing and stiffness.

#include <cmath>
#include <numbers>

#include "hopfline/simulate.hpp"
#include "report.hpp"

namespace hopfline::validation {
namespace {

constexpr const char* kIndependent =
    "a characteristic function written out, normal forms in 90 digits, and Fourier collocation";

TraceResult continued(const Model& model, const Range& range, const Values& set = {}) {
  return trace(model, {{.set = set}, range, true, 1, false, false, 0, false});
}

/// The one Hopf point of a trace, and the period at the end of its orbits.
struct FirstOrbits {
  double hopf;
  std::complex<double> dlambda;
  double l1;
  double period;
};

void compare_first_orbits(Report& report, const TraceResult& result, const FirstOrbits& known) {
  compare_points(report, result, PointType::Hopf, {known.hopf}, 1e-9);
  const HopfData hopf = *nearest(result, PointType::Hopf, known.hopf).hopf;
  report.compare("dlambda", hopf.dlambda, known.dlambda, 1e-9);
  report.compare("l1", hopf.l1, known.l1, 1e-8);
  report.compare("period at the end", result.branches.at(1).samples.back().period, known.period,
                 1e-7 * known.period);
}

void state_dependence(Report& report) {
  const Model model = problem("state_dependent");
  Report::section("Two state-dependent delays", kIndependent);
  compare_first_orbits(report, continued(model, {"k1", 0, 6}),
                       {5.6110131368, {0.1646753337, -0.0384556036}, -0.500384321, 3.0924034755});
  Report::section("A nested delay, x' = -p x(t - 1 - x(t - 1))", kIndependent);
  const TraceResult nested = continued(
      Model::parse("param p = 1.8\nx' = -p*x(t - 1 - x(t - 1))\nguess x = 0"), {"p", 1, 2.07});
  report.compare("l1", nearest(nested, PointType::Hopf, 1.57).hopf->l1, -1.737751194, 1e-8);
  compare_points(report, nested, PointType::PeriodDoubling, {2.0634683255}, 2e-8);
}

void distribution(Report& report) {
  Report::section("Blowflies with a gamma kernel", kIndependent);
  compare_first_orbits(report, continued(problem("blowflies"), {"tau", 0.5, 4}),
                       {1.2791814774, {0.1494939136, -1.0040987712}, -0.041928629, 8.5540465062});
  Report::section("Logistic growth against the mean of the last tau",
                  "closed form: tau = pi^2 / 2");
  compare_points(
      report,
      trace(
          Model::parse("param tau = 1\nx' = x*(1 - integral(x(s), s = t - tau:t)/tau)\npositive x"),
          {{}, {"tau", 1, 6}, false}),
      PointType::Hopf, {std::numbers::pi * std::numbers::pi / 2}, 1e-11);
}

void neutrality(Report& report) {
  Report::section("A neutral equation", kIndependent);
  compare_first_orbits(report, continued(problem("neutral"), {"tau", 0.2, 1.5}),
                       {1.0845486130, {0.3304648226, -0.8830106778}, -0.519399369, 4.9234769054});
  report.compare("essential spectrum, ln(c)/tau", roots(problem("neutral")).essential.value(),
                 std::log(0.3) / 1.5, 1e-14);
}

void forcing(Report& report) {
  Report::section("The delayed Mathieu equation",
                  "Fourier collocation, checked by time integration");
  report.compare("leading multiplier", roots(problem("mathieu")).multipliers.at(0),
                 {-0.4398837461, 0.6571588557}, 1e-9);
  const TraceResult mathieu = continued(problem("mathieu"), {"delta", -1, 5});
  compare_points(report, mathieu, PointType::PeriodDoubling, {0.7344264521}, 2e-8, false);
  compare_points(report, mathieu, PointType::CycleBranchPoint, {0.8931423083, 1.0117458685}, 2e-8,
                 false);
  Report::section("Milling", "collocation, checked by time integration");
  const TraceResult milling = continued(problem("milling"), {"depth", 0, 5});
  compare_points(report, milling, PointType::PeriodDoubling, {0.8170870715}, 1e-7, false);
  compare_points(report, milling, PointType::Torus, {3.8377536970}, 1e-7);
}

void stiffness(Report& report) {
  Report::section("A stiff relaxation oscillator", "another Radau code, checked by LSODA");
  SimulateOptions options;
  options.time = 3000;
  options.tolerance = 1e-9;
  report.compare("x(3000)", simulate(problem("relaxation"), options).state.at(0).back(), 1.55577240,
                 1e-6);
}

}  // namespace

void classes(Report& report) {
  state_dependence(report);
  distribution(report);
  neutrality(report);
  forcing(report);
  stiffness(report);
}

}  // namespace hopfline::validation
