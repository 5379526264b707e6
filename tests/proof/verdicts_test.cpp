// A false proof is the worst defect, so most of these claims are false by very little.

#include "analysis/claims_support.hpp"
#include "hopfline/output.hpp"

namespace hopfline::test {
namespace {

using Proofs = WithClaims;
const CheckOptions kProve{.prove = true};

TEST_F(Proofs, AHopfPointHasItsClosedFormToThirtyDigits) {
  const CheckResult result = expect("param tau = 1\nx' = x*(1 - x(t - tau))\npositive x",
                                    R"(let d = 1/(1 + i*pi/2), c = (1 - 3i)/5*d
at first hopf in tau = 0:2
claim tau = 1.5707963267948966192313216916398 # proved holds
claim tau = 1.5707963267948966192313216916396 # proved fails
claim tau = pi/2 # holds
claim tau = pi/2 + 1e-12 # proved fails
claim tau < pi/2 + 1e-30 # proved holds
claim tau > pi/2 + 1e-30 # proved fails
claim hopf.dlambda = d within 1e-30 # proved holds
claim hopf.c1 = c within 1e-30 # proved holds
claim hopf.g02 = -2i*d within 1e-30 # proved holds
claim hopf.g21 = 2*c + 4i/3*abs(d)^2 within 1e-30 # proved holds
claim hopf.l1 = re(c) + 2e-30 within 1e-30 # proved fails
claim subcritical # proved fails
at hopf 2 in tau = 0:9
claim tau = 5*pi/2 within 1e-30 # proved holds
claim unstable # proved holds
at every hopf in tau = 0:15
claim 1 < tau < 14.2 # proved holds
claim tau < 14.1 # proved fails)",
                                    kProve);
  const Enclosure tau = result.claims[0].enclosure.value();
  EXPECT_TRUE(tau.low < pi / 2 && pi / 2 < tau.high && tau.high - tau.low < 1e-15);
  EXPECT_TRUE(contains(result.claims[2].proof, "can be refuted"));
  EXPECT_EQ(to_json(parse_result(to_json(result))), to_json(result));
}

/// The two share no arithmetic. The equilibrium and the coefficients move with the delay here.
TEST_F(Proofs, EnclosuresHoldTheOrdinaryValuesInBothConventions) {
  for (const char* convention : {"", "convention hassard\n"}) {
    std::string lines = fmt::format("{}at first hopf in tau = 0:20\n", convention);
    for (const char* name : {"dlambda", "c1", "mu2", "T2", "g20", "g11", "g02", "g21", "q2", "p2"})
      lines += fmt::format("claim re((1 + 2i)*hopf.{}) < 1e9\n", name);
    for (const ClaimResult& claim : checked("logistic_prey", lines, kProve).claims) {
      ASSERT_TRUE(claim.proved) << claim.proof;
      EXPECT_NEAR(claim.enclosure->low / claim.comparison->left.real(), 1, 1e-8) << claim.text;
    }
  }
}

TEST_F(Proofs, DecimalsAreExactWhereverTheyAreWritten) {
  const std::string model = "param a = 0.1, b = 1/3\nx' = (0.1 + 0.2)*tanh(40) - x\ny' = a + b - y";
  expect(model, R"(claim x < 0.3 # proved holds
claim x > 0.3 - 1e-30 # proved holds
claim y = 13/30 within 1e-30 # proved holds
claim a < 0.10000000000000000000001 # proved holds
claim 1.00000000000000000000001 > 1 # proved holds
claim a <= 0.1 # proved holds
claim 1e20 + 1 - 1e20 = 0 # proved fails
claim sin(pi) = 0 within 1e-30 # proved holds
set b = 2*a, a = a + 0.7
claim y = 2.4 within 1e-30 # proved holds)",
         kProve);
  expect(model, "claim y = 1/7 + 2/7 within 1e-30 # proved holds",
         {{.tie = {{"a", "1/7"}, {"b", "2*a"}}}, false, 0, true});
  expect("par a=-0.1, b=1.00000000000000000001\nx'=a*b-x\ndone",
         "claim x < -0.1 # proved holds\nclaim x > -0.1 - 2e-21 # proved holds", kProve);
}

TEST_F(Proofs, AFailureInATinyPartOfABoxIsFound) {
  const CheckResult result = expect("linear", R"(over a = -2:-1, b = -0.5:0, tau = 0:1
claim (a + 1.3711)^2 + (b + 0.2093)^2 + (tau - 0.777)^2 > 1e-16 # proved fails
claim (a + 1.3711)^2 + (b + 0.2093)^2 + (tau - 0.777)^2 > -1e-16 # proved holds
over a = -2:-1
claim a < -1 - 1e-13 # proved fails
claim 1/(a + 1.2345)^2 > 0 # holds
claim sqrt((a + 1.2345)^2 - 1e-20) >= 0 # holds)",
                                    kProve);
  EXPECT_NEAR(result.claims[0].parameters[0], -1.3711, 1e-8);
  EXPECT_TRUE(result.claims[0].counterexample.starts_with("a=-1.37"));
  // Unstable only within 1e-4 of one point.
  expect(
      "param a = 0, b = 0\nx' = (2*exp(-1e8*((a - 0.3123)^2 + (b - 0.7456)^2)) - 1)*x - x(t - "
      "0.1)/2",
      "over a = 0:1, b = 0:1\nclaim stable # proved fails", kProve);
}

TEST_F(Proofs, StabilityInABoxIsThatOfTheClosedForm) {
  // The first crossing of x' = -x + b x(t - τ) comes sooner as b falls.
  const double critical = std::acos(-1 / 3.0) / std::sqrt(8);
  const std::string lines =
      fmt::format(R"(over b = -3:-2, tau = 0:{}
claim stable # proved holds
over b = -3:-2, tau = 0:{}
claim stable # proved fails
over b = -3:-2
claim no hopf in tau = 0:{} # proved holds
claim hopf exists in tau = 0:1.3 # proved holds
over b = -3:-2
at first hopf in tau = 0:2
claim tau > {} # proved holds
claim supercritical # undecided
over b = -3:-2, tau = 1.5:3
claim unstable # proved holds
over b = -0.99:0.99
claim stable for all tau # proved holds
set b = -1.1
claim stable for all tau # proved fails)",
                  critical - 1e-9, critical + 1e-7, critical - 1e-6, critical - 1e-6);
  expect("linear", lines, kProve);
  const auto with = [&](int threads) {
    return to_json(
        checked("wright", "over a = 0.1:1.57\nclaim stable", {.threads = threads, .prove = true}));
  };
  EXPECT_EQ(with(1), with(2));
}

TEST_F(Proofs, WhatIsNotSmoothOrNotRegularIsNotProved) {
  expect("x' = -x + abs(x - x(t - 1))/4\nguess x = 0", "claim x < 1 # holds", kProve);
  expect("x' = -x^3\nguess x = 0", "claim x < 1 # holds", kProve);
  expect("x' = 1 - abs(x)\nguess x = 1", "claim stable # proved holds", kProve);
  expect("wright", "at first hopf in a = pi/2:2\nclaim a > 1 # holds", kProve);
  const CheckResult other =
      expect("x' = -x(t - 1 - x)\nguess x = 0", "claim stable # holds", kProve);
  EXPECT_TRUE(contains(other.claims[0].proof, "needs constant delays and an autonomous model"));
}

}  // namespace
}  // namespace hopfline::test
