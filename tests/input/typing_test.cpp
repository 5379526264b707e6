#include "hopfline/chart.hpp"
#include "hopfline/check.hpp"
#include "hopfline/output.hpp"
#include "input/reading.hpp"

namespace hopfline::test {
namespace {

TEST(Typing, PastedFormsHaveTheirUsualMeaning) {
  for (const auto& [text, value] : Numbers{
           {"x′ = 9 − 1 – 1 — 1 ‐ 1 ‑ 1 － 1", 3},
           {"x‘ = 2·x × 3 ∗ 5 ÷ 4", 15},
           {"x´(t) = x\u00A0+\u2009x\u202F+\u200Bx", 6},
           {"x\u02B9 = x", 2},
           {"x' = -x²", -4},
           {"x' = 3*x¹⁰/x⁻¹", 6144},
           {"param n = 3\nx' = xⁿ⁻¹ + x(t - 0.5)²", 6.25},
           {"x' = 5×10⁻¹ + 25e−2 + 1E+1", 10.75},
           {"dx(t)/dt = x（t － 1）", 1},
           {"𝑑𝑥/𝑑𝑡 = 𝑥(𝑡 − 1) + x + 𝑒𝑥𝑝(0)", 4},
           {"param \u03AC = 3\nx' = \u03B1\u0301", 3},
           {"param e\u0301 = 3\nx' = \u00E9", 3},
           {"param \u00B5 = 3, ϕ = 4\nx' = \u03BC*φ", 12},
           {"param τ₁ = 1, τ2 = 0.5\nx' = x(t-τ1-τ₂)", 0.5},
           {"param a₁ = 1, a1 = 10, k\u02B9 = 5\nx' = a₁ + 2*a1 + k\u02B9", 26},
       }) {
    EXPECT_DOUBLE_EQ(first_rate(text), value) << text;
  }
}

TEST(Typing, AnAmbiguousFormShowsTheLineACaretAndWhatToType) {
  EXPECT_EQ(error_in("x' = 1 − 2x"),
            "m.dde:1:11: an operator is missing before 'x'; write * to multiply, as in 2*x\n"
            "  x' = 1 − 2x\n"
            "            ^");
  for (const auto& [text, advice] : Texts{
           {"x' = r x", "r*x"},
           {"x' = rx", "write r*x"},
           {"x' = r(1 - x)", "r*(...)"},
           {"x' = (1 - x)(1 + x)", "(...)*(...)"},
           {"x' = 0,5*x", "write 0.5"},
           {"param a = 2,5\nx' = a", "write 2.5"},
           {"x' = (0,5*x)", "write 0.5"},
           {"x' = x(t - 0,5)", "decimal comma"},
           {"x' = 1 000*x", "no spaces"},
           {"Logistic growth\nx' = x", "a comment starts with #"},
           {"Model:\nx' = x", "a comment starts with #"},
           {"% title\nx' = x", "a comment starts with #"},
           {"x' = x // rate", "a comment starts with #"},
           {"x' = R*x", "did you mean 'r'? Names are case-sensitive"},
           {"param τ = 1\nx' = x(t - tau)", "did you mean 'τ'?"},
           {"x' = sin²(x)", "sin(x)^2"},
           {"x' = x²^3", "needs brackets"},
           {"param xa = 1\nx' = xᵃ", "unknown name"},
           {"x' = -x*(1 - x)   (3)", "equation's number"},
           {"x' = -x,\ny' = x", "does not end in a comma"},
           {"x' = x\nx(0) = 1", "init x = 1"},
           {"x' = r*[1 - x]", "round brackets"},
           {"x' = delay(x, 1)", ".ode"},
           {"x' = y(t - 1)", "has no equation"},
           {"param \u00E9 = 1, e\u0301 = 2\nx' = x", "defined twice, first on line 2"},
       }) {
    EXPECT_TRUE(contains(error_in("param r = 1\n" + text), advice)) << text;
  }
}

TEST(Typing, OneRunReportsEachErrorOnceAndInOrder) {
  const std::string message =
      error_in("x' = zeta - a*x\nparam a = 0,5\ny' = 2y\nz' = sin(1, 2) + y*a\ninit y = 1");
  std::vector<std::string> places;
  for (std::size_t at = 0; (at = message.find("m.dde:", at)) != std::string::npos; ++at)
    places.push_back(message.substr(at + 6, 1));
  EXPECT_EQ(places, (std::vector<std::string>{"1", "2", "3", "4"})) << message;

  const std::string claims = refusal([] {
    Claims::parse("model wright.dde\nset b = 1\nclaim y = 0", HOPFLINE_ROOT "/problems/a.claims");
  });
  EXPECT_TRUE(contains(claims, "a.claims:2:5:"));
  EXPECT_TRUE(contains(claims, "a.claims:3:7:"));
}

TEST(Typing, WarningsFromReadingReachTheResult) {
  const Model model = Model::parse("param a = 1\nx' = 0·5 - a*x\ninit x = 1\ninit x = 2", "m");
  for (const std::string& all : {warnings_of(roots(model)), warnings_of(equilibria(model)),
                                 warnings_of(trace_equilibria(model, {"a", 1, 2}))}) {
    EXPECT_TRUE(contains(all, "m:2: 0·5 is read as a product"));
    EXPECT_TRUE(contains(all, "m:4: this value for 'x' replaces an earlier one"));
  }
}

TEST(Typing, OptionsFindANameAsAKeyboardSpellsIt) {
  const Model model = Model::parse("param τ₁ = 1, Δ = 1\nξ' = -Δ*ξ(t - τ₁)");
  EXPECT_EQ(roots(model, {{.set = {{"tau_1", 3}, {"Delta", 2}}, .guess = {{"xi", 0}}}}).parameters,
            (std::vector{3.0, 2.0}));
  const TraceResult traced = trace_equilibria(model, {"tau1", 1, 2});
  EXPECT_EQ(traced.options.vary.parameter, "τ₁");
  expect_points(traced, PointType::Hopf, {pi / 2}, 1e-9);
  const ChartResult plane = chart(model, {{}, {{{"tau1", 0.5, 1}, {"Delta", 0.5, 1}}}});
  EXPECT_EQ(plane.options.vary[1].parameter, "Δ");

  const auto set = [](const char* text, const Values& values) {
    return refusal([&] { roots(Model::parse(text), {{.set = values}}); });
  };
  EXPECT_TRUE(contains(set("param τ₁ = 1, τ_1 = 2\nx' = -x", {{"tau1", 1}}), "could be"));
  EXPECT_TRUE(contains(set("param τ = 1\nx' = -x", {{"tau", 1}, {"τ", 2}}), "two values"));
  EXPECT_TRUE(contains(set("param K = 1\nx' = -x", {{"k", 1}}), "did you mean 'K'?"));
}

}  // namespace
}  // namespace hopfline::test
