#include "continuation/watch.hpp"

#include "support.hpp"

namespace hopfline::test {
namespace {

using namespace detail;

/// A root at s, whose real part is top - s².
Spectrum parabola(double top, double s) {
  Spectrum spectrum{.values = {{{top - s * s, 1}, 1e-14, -2 * s, -2 * s}}, .depth = 10};
  spectrum.note_sides();
  return spectrum;
}

TEST(Watch, RefusesEveryStepOverAnExcursion) {
  std::mt19937 engine(0);
  for (int trial = 0; trial < 200; ++trial) {
    const double top = std::pow(10, uniform(engine, -10, -2));
    const double from = -uniform(engine, 1.01 * std::sqrt(top), 2);
    const double to = uniform(engine, 1.01 * std::sqrt(top), 2);
    Spectrum end = parabola(top, to);
    EXPECT_GT(watch_step(parabola(top, from), end, to - from, false).step_error, 1);
  }
}

TEST(Watch, PassesAStepThatStaysClearAndReportsOneThatCrosses) {
  Spectrum clear = parabola(-1, 0.3);
  const StepReport quiet = watch_step(parabola(-1, -0.3), clear, 0.6, false);
  EXPECT_LT(quiet.step_error, 1);
  EXPECT_TRUE(quiet.crossings.empty());

  Spectrum beyond = parabola(1, -0.9);
  const StepReport crossing = watch_step(parabola(1, -1.1), beyond, 0.2, false);
  EXPECT_LT(crossing.step_error, 1);
  EXPECT_EQ(crossing.crossings.size(), 1U);
}

}  // namespace
}  // namespace hopfline::test
