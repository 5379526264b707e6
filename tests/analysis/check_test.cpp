#include "hopfline/check.hpp"

#include "support.hpp"

namespace hopfline::test {
namespace {

Claims claims_about(const std::string& model, const std::string& text) {
  return Claims::parse("model " + model + ".dde\n" + text, HOPFLINE_ROOT "/problems/c");
}

ClaimResult verdict_on(const std::string& model, const std::string& text) {
  return check(claims_about(model, text)).claims.back();
}

void expect_verdicts(const std::string& model, const std::string& context, Verdict verdict,
                     const std::vector<std::string>& claims) {
  for (const std::string& claim : claims) {
    const ClaimResult result = verdict_on(model, fmt::format("{}\nclaim {}", context, claim));
    EXPECT_EQ(name_of(result.verdict), name_of(verdict)) << claim << "\n" << result.note;
  }
}

const std::string kWrightHopf = "at first hopf in a = 1:2\n";

TEST(Check, ExpressionsAreComplex) {
  expect_verdicts("wright", "", Verdict::Holds,
                  {"sqrt(-4) = 2*i", "exp(i*pi) = -1", "(1 + i)^2 = 2*i", "log(-1) = i*pi",
                   "abs(3 + 4*i) = 5", "arg(conj(i)) = -pi/2", "re(1/i) = 0", "im(i^3) < 0",
                   "cos(acos(2)) = 2", "x = 0", "a != 2", "sign(-3) = -1  # fails"});
}

TEST(Check, ADecimalHoldsToItsLastDigitAndTheRestToSevenDigits) {
  expect_verdicts("wright", kWrightHopf, Verdict::Holds,
                  {"a = 1.57", "a = 1.58", "1.5708 = a", "-a = -1.571", "a = 15.708e-1",
                   "a = pi/2 + 1e-8", "a = 2 within 0.5", "a^2 - hopf.omega^2 = 0"});
  expect_verdicts("wright", kWrightHopf, Verdict::Fails,
                  {"a = 1.56", "a = 1.5700", "a = 2", "a = 1*1.5708", "a = pi/2 + 1e-6",
                   "a = 2 within 0.4", "1e-12*a = 0", "a != pi/2", "subcritical"});
}

TEST(Check, WhatLiesWithinTheErrorOrIsNoNumberIsUndecided) {
  expect_verdicts("wright", kWrightHopf, Verdict::Undecided,
                  {"a > pi/2", "a < pi/2", "a - pi/2 != 0", "sign(a - pi/2) = 1", "stable",
                   "hopf.dlambda > 0", "0/0 = 0", "0*(1/x) = 0", "1/x != 1", "log(x) < 1"});
  expect_verdicts("exponential_prey", "at first hopf in tau = 0:1", Verdict::Undecided,
                  {"supercritical", "subcritical", "hopf.l1 < 0"});
}

TEST(Check, AClaimWithNothingToHoldAtSaysWhy) {
  EXPECT_TRUE(contains(verdict_on("wright", "at first hopf in a = 0.1:1\nclaim 1 = 1").note,
                       "no Hopf point in a = 0.1:1"));
  EXPECT_TRUE(
      contains(verdict_on("wright", "at hopf 2 in a = 1:2\nclaim a > 0").note, "number only 1"));
  // The predator is extinct for m > 0.8445, and the prey alone is not the equilibrium meant.
  const ClaimResult extinct = verdict_on("refuge", "over m = 0.5:0.95\nclaim y > 0");
  EXPECT_EQ(extinct.verdict, Verdict::Undecided);
  EXPECT_TRUE(contains(extinct.note, "does not exist"));
}

TEST(Check, AStateMayVanishWithAParameter) {
  expect_verdicts("neural_pair", "over q21 = 0:1", Verdict::Holds, {"x2 = q21*s within 1e-12"});
}

TEST(Check, ContextsStartAfreshAndTheModelsNamesAreKnown) {
  const CheckResult result = check(claims_about(
      "refuge",
      "set tau1 = 0\nset tau2 = 2*pi\nclaim tau1 + tau2 = 2*pi\n\nclaim theta*g(x) = d\n"
      "set m = 0.5\nclaim tau1 = 1/2\nguess x = 900, y = 0\nclaim x = k"));
  ASSERT_EQ(result.claims.size(), 4U);
  for (const ClaimResult& claim : result.claims)
    EXPECT_EQ(claim.verdict, Verdict::Holds) << claim.text;
  EXPECT_EQ(result.claims[1].line, 6);
}

TEST(Check, ANarrowUnstableWindowIsFoundAndItsCounterexampleReproducesIt) {
  for (const char* box : {"tau = 0:10", "tau = 0:10, c = 0.1:0.2"}) {
    const ClaimResult result =
        verdict_on("narrow_window", fmt::format("over {}\nclaim stable", box));
    ASSERT_EQ(result.verdict, Verdict::Fails);
    ASSERT_TRUE(result.counterexample.starts_with("tau="));
    EXPECT_EQ(roots(problem("narrow_window"),
                    {{.set = {{"tau", evaluate_constant(result.counterexample.substr(4))}}}})
                  .unstable,
              2);
  }
  expect_verdicts("narrow_window", "set b = 0.0998\nover tau = 0:10", Verdict::Holds, {"stable"});
}

TEST(Check, TheCharacteristicFunctionHoldsUpToAFactor) {
  expect_verdicts("linear", "over tau = 0:3", Verdict::Holds,
                  {"characteristic(s) = -7*(a - s + b*exp(-s*tau))"});
  expect_verdicts("linear", "", Verdict::Fails,
                  {"characteristic(s) = s - a - b*exp(-s*tau*1.00001)",
                   "characteristic(s) = s*(s - a - b*exp(-s*tau))", "characteristic(s) = s - a",
                   "characteristic(s) = s - a - b*exp(s*tau)", "characteristic(s) = 0"});
}

TEST(Check, NamesASlipOnlyIfItReproducesTheValue) {
  const std::vector<std::pair<std::string, std::optional<Slip>>> cases{
      {"re(hopf.dlambda) = -a/(1 + a^2)", Slip::OppositeSign},
      {"re(hopf.dlambda) = a", Slip::Reciprocal},
      {"hopf.dlambda = (a - i)/(1 + a^2)", Slip::Conjugate},
      {"hopf.omega = pi", Slip::ConstantFactor},
      {"hopf.omega = 3.1416", Slip::ConstantFactor},
      {"hopf.omega = 1.9", std::nullopt},
      {"hopf.omega = sqrt(7)", std::nullopt},
      {"sign(re(hopf.dlambda)) = -1", std::nullopt}};
  for (const auto& [claim, slip] : cases) {
    const ClaimResult result = verdict_on("wright", fmt::format("{}claim {}", kWrightHopf, claim));
    EXPECT_EQ(result.verdict, Verdict::Fails) << claim;
    EXPECT_EQ(result.cause, slip) << claim;
  }
  const std::string first =
      "over b = -3:-2\nat first hopf in tau = 0:5\nlet w = hopf.omega\nclaim ";
  EXPECT_EQ(verdict_on("linear", first + "tau = (acos(-a/b) + 2*pi)/w").cause, Slip::WholeTurns);
  EXPECT_EQ(verdict_on("linear", first + "tau = (2*pi - acos(-a/b))/w").cause,
            Slip::OtherArccosBranch);
  EXPECT_EQ(verdict_on("linear", first + "w = 1.234*sqrt(b^2 - a^2)").cause, Slip::ConstantFactor);
}

TEST(Check, TellsAFrozenDerivativeFromTheTotalOne) {
  // λ + 1 = b exp(-λτ) with b = 10/beta - 9; with x held fixed, b would be proportional to beta.
  const std::string at =
      "at first hopf in beta = 1.2:2\nlet L = i*hopf.omega\nlet b = 10/beta - 9\nlet per_b = (L + "
      "1)/(b*(1 + tau*(L + 1)))\nclaim ";
  const ClaimResult total = verdict_on("mackey_glass", at + "hopf.dlambda = -10/beta^2*per_b");
  EXPECT_EQ(total.verdict, Verdict::Holds);
  EXPECT_LT(std::abs(total.derivative->by_differences - total.derivative->total), 1e-9);
  EXPECT_EQ(verdict_on("mackey_glass", at + "hopf.dlambda = b/beta*per_b").cause,
            Slip::FrozenEquilibrium);

  const CheckResult haque =
      check(Claims::load(HOPFLINE_ROOT "/validation/papers/haque_logistic.claims"));
  const auto frozen =
      std::find_if(haque.claims.begin(), haque.claims.end(),
                   [](const ClaimResult& c) { return c.text.ends_with("by_hand"); });
  EXPECT_EQ(frozen->cause, Slip::FrozenCoefficients);
}

TEST(Check, BadFilesNameThePlaceAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"claim hopf.omgea > 0", "c:2:7: unknown name 'hopf.omgea'; did you mean 'hopf.omega'?"},
      {"claim hopf.l1 < 0", "c:2:1: this claim is about a Hopf point"},
      {"set aa = 1\nclaim stable", "no parameter 'aa'; did you mean 'a'?"},
      {"set a = x\nclaim stable", "parameters only"},
      {"over a = 2:1\nclaim stable", "c:2:6: the range 2:1 is empty or reversed"},
      {"over a = 1:2\nat first hopf in a = 1:2\nclaim stable", "ranges over a box"},
      {"at hopf 0 in a = 1:2\nclaim stable", "from 1"},
      {"at first hopf in a = 1:2\nset a = 1\nclaim stable", "last line"},
      {"claim stabel", "expected stable, unstable"},
      {"claim 0 < a = 1", "can form a chain"},
      {"convention ours\nclaim stable", "expected 'hassard'"},
      {"claim a = 1 within -1", "positive"},
      {"claim x(t - 1) = 0", "time t"},
      {"let a = 1\nclaim a = 1", "already a parameter"},
      {"calim a = 1", "did you mean 'claim'?"},
      {"claim stable\nset a = 1", "c:3:1: no claim follows"},
      {"model other.dde", "named twice"}};
  for (const auto& item : cases)
    EXPECT_TRUE(contains(refusal([&] { check(claims_about("wright", item.first)); }), item.second));
  EXPECT_TRUE(contains(refusal([] { claims_about("missing", "claim stable"); }), "c:1:7: "));
  EXPECT_TRUE(contains(refusal([] { Claims::parse("claim stable", "c"); }), "must name its model"));
}

TEST(Expansion, HasTheRootsOfTheMatrix) {
  for (const char* name : {"refuge", "two_teams", "infected_prey", "lotka_volterra"}) {
    const Model model = problem(name);
    RootsOptions options{{.set = {{model.parameters().back(), 0.7}}}};
    options.characteristic = true;
    const RootsResult result = roots(model, options);
    EXPECT_EQ(result.characteristic.at(0).coefficients.size(), model.states().size() + 1);
    for (const std::complex<double> root : result.roots) {
      std::complex<double> sum = 0;
      for (const auto& [delay, coefficients] : result.characteristic) {
        for (std::size_t k = 0; k < coefficients.size(); ++k)
          sum += coefficients[k] * std::pow(root, k) * std::exp(-root * delay);
      }
      EXPECT_LT(std::abs(sum), 1e-11 * (1 + std::pow(std::abs(root), model.states().size())))
          << name;
    }
  }
  const RootsResult plain = roots(problem("lotka_volterra"), {{}, {}, {}, true});
  ASSERT_EQ(plain.characteristic.size(), 2U);
  EXPECT_EQ(plain.characteristic[0].coefficients, (std::vector<double>{0, 0, 1}));
}

TEST(Equilibria, OfRandomCommunitiesAreOneForEachSetOfSurvivors) {
  // With weak competition every subset of the species coexists, and only the whole community is
  // stable.
  std::mt19937 engine(0);
  for (int species = 2; species <= 6; ++species) {
    std::string text;
    for (int j = 0; j < species; ++j) {
      text += fmt::format("let n{0} = x{0}/{1}\npositive x{0}\nx{0}' = x{0}*(1 - n{0}(t - 0.5)", j,
                          std::pow(10, uniform(engine, -6, 9)));
      for (int k = 0; k < species; ++k)
        text += k == j ? "" : fmt::format(" - {}*n{}", uniform(engine, 0, 0.15), k);
      text += ")\n";
    }
    const EquilibriaResult result = equilibria(Model::parse(text));
    EXPECT_EQ(result.equilibria.size(), 1U << species);
    for (const ListedEquilibrium& e : result.equilibria) {
      EXPECT_EQ(e.unstable, std::count(e.state.begin(), e.state.end(), 0.0));
      EXPECT_TRUE(e.isolated);
    }
  }
}

TEST(Equilibria, CloseAndDegenerateOnesAreIsolated) {
  const EquilibriaResult close =
      equilibria(Model::parse("x' = -(x - 1)*(x - 1.001)*(x - 1.002)*(x + 5)*(x - 40)"));
  EXPECT_EQ(close.equilibria.size(), 5U);
  for (const ListedEquilibrium& e : close.equilibria) EXPECT_TRUE(e.isolated);
  const EquilibriaResult flat = equilibria(Model::parse("x' = -x^3"));
  ASSERT_EQ(flat.equilibria.size(), 1U);
  EXPECT_TRUE(flat.equilibria[0].isolated);
  EXPECT_EQ(flat.equilibria[0].on_axis, 1);
}

TEST(Equilibria, ACurvedContinuumIsToldFromAPointBesideIt) {
  const EquilibriaResult result =
      equilibria(Model::parse("let g = x^2 + y^2 - 1\nx' = -g*(x - 3)\ny' = -g*(y(t - 0.1) - 2)"));
  ASSERT_EQ(result.equilibria.size(), 2U);
  EXPECT_FALSE(result.equilibria[0].isolated);
  EXPECT_NEAR(std::hypot(result.equilibria[0].state[0], result.equilibria[0].state[1]), 1, 1e-11);
  EXPECT_TRUE(result.equilibria[1].isolated);
}

TEST(Equilibria, AContinuumIsListedOnce) {
  const EquilibriaResult result = equilibria(
      Model::parse("S' = -2*S*I\nI' = 2*S*I - I(t - 1)\nR' = I(t - 1)\npositive S, I, R"));
  ASSERT_EQ(result.equilibria.size(), 1U);
  EXPECT_FALSE(result.equilibria[0].isolated);
  EXPECT_EQ(result.equilibria[0].state[1], 0);
}

}  // namespace
}  // namespace hopfline::test
