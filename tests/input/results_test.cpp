#include "hopfline/simulate.hpp"
#include "input/reading.hpp"

namespace hopfline::test {
namespace {

TEST(Trouble, AStateWhereOneEquationIsUndefinedIsNoEquilibrium) {
  const Model model = Model::parse("x' = -x\ny' = ln(y)^2 + 1\nguess x = 0, y = -1");
  EXPECT_TRUE(equilibria(model).equilibria.empty());
  EXPECT_TRUE(contains(warnings_of(roots(model)), "'y' (line 2) is not finite (NaN) at x = 0"));
}

TEST(Xppaut, ASimulationJumpsFromAZeroHistoryAndCarriesTheWarnings) {
  const SimulateResult result =
      simulate(Model::parse("x'=delay(x,1)\ninit x=1\n@ total=2,dt=.5,t0=1", "m.ode"));
  const std::vector<double> by_steps{1, 1, 1, 1.5, 2};
  ASSERT_EQ(result.time.size(), by_steps.size());
  for (std::size_t k = 0; k < by_steps.size(); ++k)
    EXPECT_NEAR(result.state[0][k], by_steps[k], 1e-9);
  EXPECT_TRUE(contains(warnings_of(result), "t0 is ignored"));
}

}  // namespace
}  // namespace hopfline::test
