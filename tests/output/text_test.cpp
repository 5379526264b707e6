#include "output/page/page.hpp"
#include "output/samples.hpp"
#include "output/text/numbers.hpp"

namespace hopfline::test {
namespace {

using namespace detail::report;

TEST(Notation, SetsNamesAsAPaperDoes) {
  const Notation names(
      Model::parse("param tau2 = 1, K_max = 1, x1 = 1, x_1 = 1, β₁₂ = 1\nprey_density' = 0"));
  EXPECT_EQ(plain(names("tau2")), "τ₂");
  EXPECT_EQ(latex(names("tau2")), "$\\tau _{2}$");
  EXPECT_EQ(latex(names("β₁₂")), "$\\beta _{12}$");
  EXPECT_EQ(html(names("K_max")), "<i>K</i><sub>max</sub>");
  EXPECT_EQ(latex(names("prey_density")), "prey\\_density");
  EXPECT_EQ(plain(names("x1")), "x1");  // Not x₁, which x_1 would be too.
  EXPECT_EQ(plain(names("x_1")), "x_1");
  EXPECT_EQ(plain(names.ours("τ2", "other")), "other");
}

TEST(Numbers, HaveOnlyTheDigitsThatTheErrorSupports) {
  EXPECT_EQ(plain(supported(0.383339961, 2e-9, 12)), "0.38333996");
  EXPECT_EQ(plain(supported(0.0996, 0.004, 12)), "0.10");
  EXPECT_EQ(plain(supported(12345.6, 60, 12)), "1.23×10⁴");
  EXPECT_EQ(plain(supported(-1e-9, 1e-8, 12)), "0");
  EXPECT_EQ(plain(with_error(0.06812, 0.0021)), "0.068 ± 0.003");

  std::mt19937 engine(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const double value = std::pow(10, uniform(engine, -3.9, 0));
    const double error = value * std::pow(10, uniform(engine, -11, -1.1));
    const std::string text = plain(supported(value, error, 15));
    const double unit = std::pow(10, 2.0 - static_cast<double>(text.size()));
    ASSERT_GE(unit * (1 + 1e-8), error) << text;
    ASSERT_LT(unit, 10.1 * error) << text;
    ASSERT_LE(std::abs(std::stod(text) - value), 0.5001 * unit) << text;
  }
}

TEST(Text, StaysTextInEveryFormat) {
  const std::string hostile = "</script><b a=\"&\">\\input{x}%$#_^~";
  auto result = std::get<CheckResult>(released("check"));
  result.model = Model::parse(fmt::format("# {}\n{}", hostile, result.model.text()), hostile);
  result.file = result.text = result.claims[0].note = result.claims[1].counterexample = hostile;
  result.claims[0].text = hostile + "\x01\xFF";
  result.warnings = {hostile};
  const std::string page = to_html(result);
  EXPECT_EQ(page.find("<b a="), std::string::npos);
  EXPECT_EQ(page.find("</script>"), page.rfind("</script>"));
  EXPECT_EQ(page.find_first_of("\x01\xFF"), std::string::npos);
  EXPECT_TRUE(contains(page, "hopfline check '&lt;/script&gt;&lt;b a=&quot;&amp;&quot;&gt;"));
  EXPECT_TRUE(is_sound_svg(figures(result).at(0).svg));
  EXPECT_TRUE(
      contains(to_latex(result),
               "\\textbackslash{}input\\{x\\}\\%\\$\\#\\_\\textasciicircum{}\\textasciitilde{}"));
}

TEST(Equations, KeepTheBracketsThatTheyNeed) {
  const auto set = [](const std::string& formula) {
    const std::string text =
        text_in(equations_html(Model::parse("param a = 1, tau = 1\nx' = " + formula)));
    return text.substr(text.find('=') + 1, text.size() - text.find('=') - 2);
  };
  EXPECT_EQ(set("a - (x - 1)"), "a−(x−1)");
  EXPECT_EQ(set("((a*x)) - (x(t - tau))"), "ax−x(t−τ)");
  EXPECT_EQ(set("-(a + x)*2"), "−(a+x)⋅2");
  EXPECT_EQ(set("a*(-x) + (-x)^2 - x^2"), "a(−x)+(−x)2−x2");
  EXPECT_EQ(set("(x^a)^2"), "(xa)2");
  EXPECT_EQ(set("abs(x - a)"), "|x−a|");
}

TEST(Equations, OfAnXppautFileAreExpanded) {
  const Model model =
      Model::parse("par a=1,tau=2\nf(u)=u^3\nx'=-2*a*f(delay(x,tau))-(x-a)\n", "m.ode");
  EXPECT_EQ(text_in(equations_html(model)), "dxdt=−2ax(t−τ)3−x+a\n");
}

TEST(Summary, TellsWhereStabilityChanges) {
  const std::string text = summary(trace_orbits(problem("wright"), {"a", 1, 2}));
  EXPECT_TRUE(contains(text, "stable for 1 ≤ a < 1.571, and unstable for 1.571 < a ≤ 2."));
  EXPECT_TRUE(contains(text,
                       "supercritical Hopf bifurcation gives off stable orbits, of period 4 at "
                       "first, towards larger a"));
  EXPECT_TRUE(contains(summary(released("trace")), "The orbits born at PD3 were not followed"));
  EXPECT_EQ(summary(released("trace")).find("accumulates"), std::string::npos);
}

TEST(Summary, TellsWhyABranchStopsInsideTheRange) {
  EXPECT_TRUE(contains(summary(released("partial")), "where the computation gave up"));
  const Model pole = Model::parse("param p = 1\nx' = 1 - p*x");
  EXPECT_TRUE(
      contains(summary(trace_equilibria(pole, {"p", -1, 2})), "where it grows without bound"));
}

TEST(Summary, CallsNothingStableThatIsNotKnownToBe) {
  const Model centre = Model::parse("param p = 1\nx' = p*y\ny' = -x");
  EXPECT_TRUE(contains(summary(trace_equilibria(centre, {"p", 1, 2})),
                       "The equilibrium is of undecided stability for 1 ≤ p ≤ 2."));
  EXPECT_TRUE(contains(summary(roots(centre)), "does not decide"));

  auto unconfirmed = std::get<RootsResult>(released("roots"));
  EXPECT_TRUE(contains(summary(unconfirmed), "is stable"));
  unconfirmed.confirmed_right_of.reset();
  EXPECT_TRUE(contains(summary(unconfirmed), "its stability is not known"));

  auto chart = std::get<ChartResult>(released("chart"));
  for (Region& region : chart.regions) region.confirmed = false;
  EXPECT_TRUE(contains(summary(chart), "No region was found in which"));
}

TEST(Summary, SeesAnUnstableWindowWithoutASampleInIt) {
  TraceResult result = trace_equilibria(problem("narrow_window"), {"tau", 1, 2});
  const std::string before = summary(result);
  EXPECT_TRUE(contains(before, "unstable for 1.614 < τ < 1.636"));
  std::erase_if(result.branches[0].samples, [](const Sample& s) { return s.unstable > 0; });
  EXPECT_EQ(summary(result), before);
}

TEST(Summary, DoesNotTakeExtinctionForStableCoexistence) {
  const Model model = Model::parse(
      "param r = 1, d = 0.5\nx' = r*x*(1 - x) - x*y\ny' = y*(x - d)\npositive x, y\nguess x = 0.5, "
      "y = 0.5");
  const Result result = chart(model, {{}, {{{"r", 1, 2}, {"d", 0.5, 1.5}}}});
  EXPECT_TRUE(contains(summary(result), "about 50% of the box, an equilibrium with the same zero"));
  EXPECT_TRUE(contains(text_in(figures(result).at(0).svg), "stable with y = 0"));
}

TEST(Page, OpensWithAPartialStatusAndTheWarnings) {
  const std::string page = to_html(released("partial"));
  EXPECT_LT(page.find("This result is partial"), page.find("given up at p = 1"));
  EXPECT_LT(page.find("given up at p = 1"), page.find("<section class=\"answer\">"));
  EXPECT_EQ(summary(released("nothing")).find("This result is partial"), 0U);
  EXPECT_TRUE(contains(summary(released("nothing")), "No equilibrium was found"));
}

}  // namespace
}  // namespace hopfline::test
