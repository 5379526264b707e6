#include "input/reading.hpp"

namespace hopfline::test {
namespace {

/// The pattern for k = 0, 1, ..., with {0} for k and {1} for k + 1.
std::string repeated(int count, std::string_view pattern) {
  std::string text;
  for (int k = 0; k < count; ++k) text += fmt::format(fmt::runtime(pattern), k, k + 1);
  return text;
}

TEST(Limits, EachIsNamedWhenItIsPassed) {
  for (const auto& [text, limit] :
       Texts{{std::string(33U << 20U, '#'), "32 MB"},
             {"x' = " + std::string(4'000'000, '-'), "4000000 names"},
             {"x' = a0\n" + repeated(600, "let a{0} = a{1} + 1\n"), "500 deep"},
             {"x' = f40(x)\nf0(u) = u + 1\n" + repeated(40, "f{1}(u) = f{0}(f{0}(u))\n"),
              "250000 calls"},
             {"x' = s40\nlet s0 = x\n" +
                  repeated(40, "param p{0} = 1\nlet s{1} = s{0} + s{0}(t - p{0})\n"),
              "10000000 steps"},
             {repeated(100'001, "x{0}' = 0\n"), "100000 states"},
             {"x' = 0" + repeated(10'001, " + x(t - {1})"), "10000 delays"}}) {
    EXPECT_TRUE(contains(error_in(text), limit));
  }
  for (const auto& [text, limit] :
       Texts{{"x[1..200000]'=1", "100000 elements"},
             {"x[1..1e30]'=1", "index is past the limit"},
             {"x[1..99999]'=0" + repeated(50, "+{0}"), "4000000 names"},
             {"x'=sum(1,1e12)of(x)", "limit of 100000"},
             {"x[1..999]'=sum(1,99999)of(i'*x[j])", "2000000 operations"},
             {"x'=" + repeated(300, "if(x)then("), "200 deep"}}) {
    EXPECT_TRUE(contains(error_in(text, "m.ode"), limit));
  }
  EXPECT_TRUE(contains(refusal([] { Model::load("/dev/zero"); }), "32 MB"));
}

TEST(Limits, ALargeModelWithASharedMeanIsRead) {
  const Model model = Model::parse("let sum = 0" + repeated(10'000, " + x{0}") + "\n" +
                                   repeated(10'000, "x{0}' = sum(t - 1) - x{0}\n"));
  const auto rates = rates_of(model, [](int j, double delay) { return delay > 0 ? 1 : j; });
  ASSERT_EQ(rates.size(), 10'000U);
  EXPECT_EQ(rates.back(), 1);
}

TEST(Limits, ErrorsStopAtTen) {
  const std::string message = error_in(repeated(1000, "x{0}' = 2x{0}\n"));
  EXPECT_TRUE(contains(message, "m.dde:10:"));
  EXPECT_TRUE(contains(message, "there may be more errors"));
  EXPECT_EQ(message.find("m.dde:11:"), std::string::npos);
}

TEST(Trouble, NamesTheEquationTheStateAndTheCause) {
  for (const auto& [text, place] : Texts{
           {"y' = ln(y)^2 + 1\nz' = 1\nguess x = 1, y = -1",
            "'y' (line 2) is not finite (NaN) at x = 1, y = -1, z = 1: it takes the logarithm of "
            "-1"},
           {"y' = 1/(y - 1)", "(infinite) at x = 1, y = 1: it divides 1 by 0"},
           {"y' = 1 + y^2", "--guess x=1"},
           {"y' = max(y, 0) - 2*y", "'y' (line 2) has a kink at x = 0, y = 0, where max switches"},
           {"y' = 1 - y + abs(y - y(t - 1))/4", "where abs switches"},
           {"y' = sqrt(x) - y\nguess x = 0, y = 0", "'y' (line 2) has no finite derivative by 'x'"},
           {"y' = -y - 2*y(t - 1e9)", "too many roots to resolve (the longest delay is 1e+09)"}}) {
    EXPECT_TRUE(contains(warnings_of(roots(Model::parse("x' = -x\n" + text))), place));
  }
  EXPECT_EQ(warnings_of(roots(Model::parse("param a = 0\nx' = a*abs(x) - x + abs(x - 1) - 1"))),
            "");
}

}  // namespace
}  // namespace hopfline::test
