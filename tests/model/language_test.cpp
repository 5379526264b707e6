#include "support.hpp"

namespace hopfline::test {
namespace {

TEST(Language, PrecedenceIsThatOfMathematics) {
  EXPECT_EQ(evaluate_constant("-2^2"), -4);
  EXPECT_EQ(evaluate_constant("2^3^2"), 512);
  EXPECT_EQ(evaluate_constant("2**-1"), 0.5);
  EXPECT_EQ(evaluate_constant("8/4/2"), 1);
  EXPECT_EQ(evaluate_constant("1 - 2 - 3*-2"), 5);
  EXPECT_EQ(evaluate_constant(".5 + 5. + 1E-1*10"), 6.5);
}

TEST(Language, FunctionsHaveTheirKnownValues) {
  const std::vector<std::pair<std::string, double>> cases{{"sin(pi/6)", 0.5},
                                                          {"arccos(0)", pi / 2},
                                                          {"4*atan(1)", pi},
                                                          {"atan2(1, -1)", 0.75 * pi},
                                                          {"sec(pi/3)", 2},
                                                          {"cot(pi/4)", 1},
                                                          {"tanh(atanh(0.3))", 0.3},
                                                          {"cosh(ln(2))", 1.25},
                                                          {"log10(1000) + log2(8)", 6},
                                                          {"min(3, 1, 2) + max(4, 5)", 6},
                                                          {"heav(0) + heav(-1)", 1},
                                                          {"sign(-3)*abs(-2)", -2},
                                                          {"erf(1)", 0.8427007929497149},
                                                          {"besselj(0, 2.404825557695773)", 0},
                                                          {"besselj(1, -1)", -0.4400505857449335}};
  for (const auto& [text, value] : cases)
    EXPECT_NEAR(evaluate_constant(text), value, 1e-14) << text;
}

TEST(Language, SpellingsOfOneModelAgree) {
  // The rightmost root of λ = -exp(-λπ/2) is i.
  for (const char* text : {
           "x' = -x(t - pi/2)",
           "dx/dt = -x(-tau + t)\nparam tau = pi/2",
           "param a = pi/8, b = 3*pi/8\nx'(t) = -x(t - a - b) + 0*x(t)",
           "param a = pi/4\nlet past = x(t - a)\nx' = -past(t - a)",
           "lagged(u, d) = u(t - d)\nx' = -lagged(x, pi/2)",
           "param τ₁ = pi/2, β = 1\r\nξ' = −β·ξ(t − τ₁)",
           "param e = 1, gamma = 1, I = 1, d = 1, exp = 1\nx' = -e*gamma*I*d*exp*x(t - pi/2)",
           "param a = 1,\n  b = 2 # two\nx' = (\n a - # goes on\n b\n)*x(t - pi/2);",
           "param z = 0\nx' = x(t - z) - x - x(t - pi/2)",
       }) {
    const RootsResult result = roots(Model::parse(text));
    ASSERT_FALSE(result.roots.empty()) << text;
    EXPECT_LT(std::abs(result.roots[0] - std::complex(0.0, 1.0)), 1e-14) << text;
  }
}

TEST(Language, ErrorsNameThePlaceAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"x' = -x(t - tua)", "m:2:13: unknown name 'tua'; did you mean 'tau'?"},
      {"ξ' = -ξ + Tau", "m:2:11: unknown name 'Tau'; did you mean 'tau'?"},
      {"x' = sni(x)", "did you mean 'sin'?"},
      {"x' = -x(t + tau)", "m:2:7: this delay is -1"},
      {"x' = -x(t/2)", "depends on time"},
      {"x' = -x(t - heav(t - 3))", "depends on time"},
      {"x' = -x(1 + sin(t))", "x*(...)"},
      {"x' = -x'(t - 1 - x)", "a neutral term whose delay depends on a state"},
      {"x' = sin(t) - x\nperiod x", "parameters alone"},
      {"x' = -integral(x)", "distributed"},
      {"x' = -x + sin(t)", "m:2:1: this equation depends on time"},
      {"x' = -(x(t - tau)", "m:2:7: this '(' is never closed"},
      {"x' = 2x", "write * to multiply"},
      {"x' = tau(1 - x)", "write * to multiply"},
      {"x' = x(1 - x)", "x*(...)"},
      {"x' = -x\n  - x^3", "m:3:3: a statement cannot start with '-'"},
      {"x' = -x +\ny' = x", "the line before is unfinished"},
      {"x' = -x\nx' = x", "m:3:1: 'x' is defined twice"},
      {"let a = b\nlet b = a\nx' = a", "in terms of itself"},
      {"f(u) = f(u)\nx' = f(x)", "in terms of itself"},
      {"f(u) = u + w\nx' = -x", "unknown name 'w'"},
      {"x' = sin(x, 1)", "takes 1 argument, not 2"},
      {"param b = 2*tau\nx' = -x", "use 'let'"},
      {"param b = 1/0\nx' = -x", "not finite"},
      {"x' = -x\nguess y = 1", "'y' is not a state"},
      {"pram a = 1", "did you mean 'param'?"},
      {"x' = \xE9", "unknown name 'é'"},
      {"", "no equation"},
      {"x' = " + std::string(100'000, '(') + "x", "nested more than"}};
  for (const auto& item : cases) {
    const std::string message =
        refusal([&] { roots(Model::parse("param tau = 1\n" + item.first, "m")); });
    EXPECT_TRUE(contains(message, item.second));
    EXPECT_LT(message.size(), 500U);
  }
}

TEST(Language, AVeryLongSumNeedsNoDeepRecursion) {
  std::string text = "x' = 0";
  for (int k = 0; k < 50'000; ++k) text += " - x";
  EXPECT_DOUBLE_EQ(roots(Model::parse(text + "\nguess x = 0")).roots.at(0).real(), -50'000);
}

}  // namespace
}  // namespace hopfline::test
