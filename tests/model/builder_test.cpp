#include "hopfline/builder.hpp"

#include "hopfline/simulate.hpp"
#include "support.hpp"

namespace hopfline::test {
namespace {

/// The value of a formula, as the equilibrium of x' = formula - x.
double value_in(ModelBuilder& builder, const Expression& formula) {
  const State x = builder.state("x");
  builder.equation(x, formula - x);
  builder.guess(x, 0);
  return roots(builder.build()).equilibrium.state.at(0);
}

TEST(ModelBuilder, RandomFormulasHaveTheValuesThatCppGivesThem) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    std::mt19937 engine(seed);
    ModelBuilder builder;
    std::vector<std::pair<Expression, double>> pool{
        {builder.parameter("a", 1.5), 1.5}, {-0.75, -0.75}, {2, 2}};
    for (int step = 0; step < 10; ++step) {
      const auto [a, u] = pool[engine() % pool.size()];
      const auto [b, v] = pool[engine() % pool.size()];
      const std::vector<std::pair<Expression, double>> made{
          {a + b, u + v},       {a - b, u - v}, {a * b, u * v},
          {a / b, u / v},       {-a, -u},       {pow(a, b), std::pow(u, v)},
          {sin(a), std::sin(u)}};
      const auto& chosen = made[engine() % made.size()];
      if (std::abs(chosen.second) > 1e-2 && std::abs(chosen.second) < 1e2) pool.push_back(chosen);
    }
    EXPECT_NEAR(value_in(builder, pool.back().first), pool.back().second, 1e-9)
        << builder.build().text();
  }
}

TEST(ModelBuilder, SharedFormulasKeepTheTextShort) {
  ModelBuilder builder;
  Expression formula = builder.parameter("a", 0.3);
  double value = 0.3;
  for (int k = 0; k < 200; ++k) {
    formula = 2.5 * formula * (1 - formula);
    value = 2.5 * value * (1 - value);
  }
  EXPECT_NEAR(value_in(builder, formula), value, 1e-12);
  EXPECT_LT(builder.build().text().size(), 100'000);
}

TEST(ModelBuilder, DelaysTimeAndHistories) {
  ModelBuilder builder;
  const Expression tau = builder.parameter("tau", 0.25);
  const State x = builder.state("x");
  builder.equation(x, x.delayed(tau + 0.75) + builder.time());
  builder.init(x, 1 + builder.time());
  builder.positive(x);
  EXPECT_NEAR(simulate(builder.build(), {{}, 1.0}).state[0].back(), 2, 1e-12);
}

TEST(ModelBuilder, NamesMisuse) {
  ModelBuilder builder;
  ModelBuilder other;
  EXPECT_TRUE(contains(refusal([&] { builder.state("x' = 1\ny"); }), "not a name"));
  EXPECT_TRUE(contains(refusal([&] { builder.parameter("a", NAN); }), "finite"));
  EXPECT_TRUE(contains(refusal([&] { builder.equation(builder.state("x"), other.state("x")); }),
                       "two ModelBuilders"));
  builder.equation(builder.state("x"), builder.state("y"));
  EXPECT_TRUE(contains(refusal([&] { builder.build(); }), "'y'"));
}

}  // namespace
}  // namespace hopfline::test
