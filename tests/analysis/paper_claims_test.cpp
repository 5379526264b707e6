// What papers state beyond plain comparisons.

#include "analysis/claims_support.hpp"
#include "hopfline/output.hpp"

namespace hopfline::test {
namespace {

using PaperClaims = WithClaims;

const std::string kDelayedLogistic =
    "param tau = 1\nx' = x*(1 - x(t - tau))\npositive x\ninit x = 0.5";

TEST_F(PaperClaims, TheCentreManifoldHasItsClosedForm) {
  // z' = iz + (1 + 2i) z² + 3 z z̄ + 5i z̄² + (7 - i) z²z̄ for z = (x + iy)/√2, so q = (1, -i)/√2.
  const Model model = Model::parse(
      "param p = 0\nlet u = x/sqrt(2), v = y/sqrt(2), n = u^2 + v^2, a = u^2 - v^2, b = 2*u*v\n"
      "x' = p*x - y + sqrt(2)*(a - 2*b + 3*n + 5*b + n*(7*u + v))\n"
      "y' = x + p*y + sqrt(2)*(b + 2*a + 5*a + n*(7*v - u))\nguess x = 0, y = 0");
  const TraceResult traced = trace_equilibria(model, {"p", -0.01, 0.02});
  const HopfData h =
      points_of(std::get<TraceResult>(parse_result(to_json(traced))), PointType::Hopf)
          .at(0)
          .hopf.value();
  const double half = std::sqrt(0.5);
  using Pair = std::pair<std::complex<double>, std::complex<double>>;
  for (const auto& [got, want] : {Pair{h.q.at(0), half},
                                  {h.q.at(1), {0, -half}},
                                  {h.p.at(0), half},
                                  {h.p.at(1), {0, half}},
                                  {h.g20, {2, 4}},
                                  {h.g11, 3},
                                  {h.g02, {0, 10}},
                                  {h.g21, {14, -2}}})
    EXPECT_LT(std::abs(got - want), 1e-9) << want;
}

TEST_F(PaperClaims, PrintedNumbersHoldToTheLastDigitOfEachPart) {
  expect("wright", R"(let z = 0.12345 - 6.789*i
claim z = 0.1235 - 6.8i # holds
claim z = 0.1237 - 6.8i # fails
claim z = 0.1 - 6.786i # fails
claim z*1e-6 = (0.123 - 6.79i)×10⁻⁶ # holds
claim z*1e-6 = (0.125 - 6.79i)×10⁻⁶ # fails
claim im(z)*i = -6.79i # holds
claim z = -6.79i # fails
claim im(z)*1000 = -6.79*10^3 # holds
claim im(z)*1000 = -6.791*10^3 # fails
claim 1/2i = -i/2 # holds
claim 1 < 2 <= 2 < 3 # holds
claim 1 < 2 < 2 # fails
claim 3 >= 2 >= 2.5 # fails)");
}

TEST_F(PaperClaims, AnotherNormalisationIsNamed) {
  // With time in units of τ = π/2, c1 is π/2 times as large.
  const CheckResult result = expect(kDelayedLogistic, R"(let c = (1 - 3i)/(5*(1 + i*pi/2))
at first hopf in tau = 1:2
claim hopf.c1 = c # holds
claim hopf.c1 = c*pi/2 # fails
convention hassard
at first hopf in tau = 1:2
claim hopf.c1 = c # fails
claim hopf.c1 = c*pi/2 # holds
claim hopf.g20 = i*pi/(1 + i*pi/2) # holds
claim hopf.p1 = 1/(1 + i*pi/2) # holds
claim hopf.mu2 = -re(hopf.c1)/re(hopf.dlambda) # holds
claim hopf.T2 = -(im(hopf.c1) + hopf.mu2*im(hopf.dlambda))/(hopf.omega*tau) # holds)");
  EXPECT_EQ(result.claims[1].cause, Slip::OtherNormalisation);
  EXPECT_EQ(result.claims[2].cause, Slip::OtherNormalisation);
}

TEST_F(PaperClaims, AWrongDirectionIsTracedToTheFirstWrongCoefficient) {
  const CheckResult result = expect(kDelayedLogistic, R"(at first hopf in tau = 1:2
claim hopf.mu2 = -0.517 # fails
claim hopf.g21 = 0.3 + 0.9i # fails
claim hopf.g20 = 2i/(1 + i*pi/2) # holds
claim hopf.g11 = 0.41 # fails)");
  EXPECT_EQ(result.claims[0].cause, Slip::EarlierCoefficient);
  EXPECT_TRUE(contains(result.claims[0].explanation, "hopf.g11"));
  EXPECT_EQ(result.claims[3].cause, std::nullopt);
}

TEST_F(PaperClaims, StabilityForAllDelaysComesFromTheFrequencies) {
  const CheckResult result = expect("linear", R"(set a = -1, b = -1.000001
claim stable for all tau # fails
claim no hopf in tau = 0:100 # holds
set a = -1, b = -0.999999
claim stable for all tau # holds
set a = -1, b = -1
claim stable for all tau # undecided
set a = -1, b = -2
claim no hopf in tau = 0:2 # fails)");
  const double omega = std::sqrt(1.000001 * 1.000001 - 1);
  EXPECT_TRUE(
      contains(result.claims[0].note, fmt::format("{:.7g}", std::acos(-1 / 1.000001) / omega)));
  // |1 - ω² + icω| is least, c·sqrt(1 - c²/4), in a band of frequencies as narrow as c.
  expect("param c = 1e-4, b = 0, tau = 1\nx'' + c*x' + x = b*x(t - 2*tau)", R"(set b = 0.9999e-4
claim stable for all tau # holds
set b = 1.0001e-4
claim stable for all tau # fails)");
  expect("param tau = 0\nx' = -x + exp(-tau)*x(t - tau)/2", "claim stable for all tau # undecided");
  expect("logistic_prey", "claim stable for all tau # fails");
}

TEST_F(PaperClaims, TheAttractorIsThatOfTheModelsHistory) {
  // A circle of radius 1, run through in the time π.
  const std::string circle =
      "let n = x^2 + y^2\nx' = x - 2*y - n*x\ny' = 2*x + y - n*y\ninit x = 0.1, y = 0";
  expect(circle,
         "claim periodic # holds\nclaim chaotic # fails\nclaim orbit.period = 3.14159 # holds\n"
         "claim orbit.period < 3.14 # fails");
  expect("wright", "set a = 1\nclaim periodic # fails\nclaim orbit.period > 0 # undecided");
}

TEST_F(PaperClaims, OtherClassesOfEquationAreSampled) {
  // The mean of x under the kernel a·exp(-as) gives λ² + aλ + 2a.
  expect("param a = 1, tau = 0\nx' = -2*integral(a*exp(-a*s)*x(t - tau - s), s = 0:inf)",
         "claim stable # holds\nclaim characteristic(L) = L + 2*a/(L + a) # holds\nclaim stable "
         "for all tau # fails");
  expect("param a = 1\nx' = -a*x(t - 1 - x)\nguess x = 0",
         "claim stable # holds\nat first hopf in a = 1:2\nclaim a = pi/2 # holds\nclaim "
         "hopf.dlambda = (a + i)/(1 + a^2) # holds");
  const CheckResult neutral =
      expect("param c = 0.5, tau = 1\nx' = -x + c*x'(t - tau)",
             "claim stable # holds\nclaim characteristic(L) = L + 1 - c*L*exp(-L*tau) # holds\n"
             "claim stable for all tau # undecided\nset c = 2\nclaim unstable # holds");
  EXPECT_TRUE(contains(neutral.claims[2].note, "needs constant delays and an autonomous model"));
  expect("param a = 1\nperiod 2*pi\nx' = -a*x + 3*sin(t)*x\ninit x = 1",
         "claim stable # undecided\nclaim no hopf in a = 0:1 # undecided\nclaim a > 0 # holds");
  expect("period 2\nx' = -x + sin(pi*t)\ninit x = 1", "claim orbit.period = 2.000 # holds");
}

TEST_F(PaperClaims, TheFragmentForAPaperCompilesAndFitsThePage) {
  if (std::system("command -v pdflatex >/dev/null") != 0)
    GTEST_SKIP() << "pdflatex is not installed";
  save(trace_equilibria(problem("refuge"), {"tau2", 0, 6}), scratch / "a");
  const CheckResult verdicts =
      checked("two_teams",
              "at first hopf in tau = 0:5\nclaim hopf.c1 = -0.0646 + 1.2e-7i\n"
              "claim re(hopf.dlambda)*(r1*N1 + r2*N2 + 2*alpha*sqrt(r1*r2)) > 0",
              {.prove = can_prove()});
  save(verdicts, scratch / "b");
  const std::string fragment = read_file(scratch / "a/manuscript.tex");
  for (const char* part :
       {"\\frac", "e^{-\\tau _{1}\\lambda }", "\\beta _{2}", "g_{21}", "supercritical"})
    EXPECT_TRUE(contains(fragment, part));
  EXPECT_EQ(to_manuscript(load_result(scratch / "b")), to_manuscript(verdicts));
  std::ofstream(scratch / "paper.tex") << R"(\documentclass{article}\begin{document}
\input{a/manuscript}\input{b/manuscript}
\noindent\input{a/table}\par\noindent\input{b/table}\end{document})";
  EXPECT_EQ(std::system(fmt::format("cd '{}' && pdflatex -halt-on-error paper >log </dev/null",
                                    scratch.string())
                            .c_str()),
            0);
  EXPECT_FALSE(contains(read_file(scratch / "log"), "Overfull")) << read_file(scratch / "log");
}

TEST_F(PaperClaims, ProofsAreMadeOrRefusedByName) {
  const std::string answer = refusal([&] { checked("wright", "claim a > 0", {.prove = true}); });
  EXPECT_TRUE(contains(answer, can_prove() ? "(accepted)" : "built without Arb"));
}

}  // namespace
}  // namespace hopfline::test
