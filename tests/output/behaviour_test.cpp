// The answer in words, and the attractors in tables and figures, on results that are built by hand.

#include <utility>

#include "output/behaviour.hpp"
#include "output/figures/figures.hpp"
#include "output/samples.hpp"
#include "output/stored/stored.hpp"

namespace hopfline::test {
namespace {

using namespace detail::report;

/// A trace over 0 ≤ p ≤ 1 from x = y = 1, to which a test adds what is stable.
class Behaviour : public testing::Test {
 protected:
  Behaviour() {
    result.options.vary = {"p", 0, 1};
    result.search = {20, 50, 0.05};
  }

  Branch& rests(const std::vector<double>& along, double y = 1) {
    Branch& branch =
        result.branches.emplace_back(Branch{fmt::format("E{}", result.branches.size())});
    for (const double p : along) branch.samples.push_back({{p}, 0, true, {-1 - p}, {p + 1, y}});
    return branch;
  }

  void oscillates(double from, double to, double first_period, double last_period,
                  int multiple = 1) {
    Branch branch{fmt::format("O{}", result.branches.size()), BranchKind::Orbit, multiple};
    branch.samples = {{{from}, 0, true, {}, {}, first_period, {0, 1e-170}, {2, 2}},
                      {{to}, 0, true, {}, {}, last_period, {0, 0}, {3, 3}}};
    result.branches.push_back(branch);
  }

  /// The lines that the summary opens with.
  std::string opening() const {
    const std::string text = summary(result);
    return text.substr(0, text.find("This was checked"));
  }

  TraceResult result{{.model = Model::parse("param p = 0\nx' = 1 - x\ny' = 1 - y"),
                      .parameters = {0},
                      .equilibrium = {{1, 1}}}};
};

TEST_F(Behaviour, IsToldStretchByStretch) {
  rests({0, 0.3});
  oscillates(0.2, 0.5, 4, 4.1);
  oscillates(0.5, 0.58, 8.2, 8.3, 2);
  oscillates(0.58, 0.6, 16.6, 16.7, 4);
  result.attractors = {{0.602, 0.8, Regime::Chaotic}, {0.9, 1, Regime::Quasiperiodic}};
  EXPECT_EQ(opening(),
            "For 0 ≤ p < 0.2: at rest.\n"
            "For 0.2 < p < 0.3: at rest, or oscillating with period about 4; these coexist.\n"
            "For 0.3 < p < 0.6: oscillating with period about 4.1 (up to 16.7 after doubling).\n"
            "For 0.6 < p < 0.8: chaotic.\n"
            "For 0.8 < p < 0.9: nothing stable was found.\n"
            "For 0.9 < p ≤ 1: quasiperiodic.\n");
  EXPECT_TRUE(contains(summary(result), "50 simulations at 20 values of p, at most 0.05 apart"));
  EXPECT_TRUE(contains(summary(result), "Stretches up to 0.002 wide are joined"));
  EXPECT_TRUE(
      to_text(result).starts_with("  p           in the long run\n  0 to 0.2    at rest\n"));
}

TEST_F(Behaviour, IsNotToldWithoutSimulation) {
  rests({0, 1});
  result.search.reset();
  EXPECT_TRUE(summary(result).starts_with("The equilibrium is stable"));
  EXPECT_TRUE(contains(summary(result), "Only solutions connected to it were followed"));
  EXPECT_TRUE(to_text(result).starts_with("Equilibrium at p = 0"));
}

TEST_F(Behaviour, CountsMirrorImagesAndNamesWhatDiesOut) {
  rests({0, 0.2}, 0);
  rests({0.6, 0.4, 0.2, 0.4, 0.6}).samples[3].state[0] = -1;
  oscillates(1, 0.6, 30, 3);
  oscillates(0.6, 1, 3, 30);
  EXPECT_EQ(
      opening(),
      "For 0 ≤ p < 0.2: at rest with y = 0.\n"
      "For 0.2 < p < 0.6: at rest in one of 2 equilibria; these coexist.\n"
      "For 0.6 < p ≤ 1: oscillating on one of 2 orbits, with period 3 to 30; these coexist.\n");
}

TEST_F(Behaviour, KeepsASliverThatIsAllThereIsOfARegime) {
  rests({0, 0.5});
  oscillates(0.5, 0.501, 2, 2);
  rests({0.501, 1});
  EXPECT_TRUE(contains(opening(), "For 0.5 < p < 0.501: oscillating with period about 2.\n"));
  result.branches.erase(result.branches.begin() + 1);
  EXPECT_TRUE(contains(opening(), "For 0.5 < p < 0.501: nothing stable was found.\n"));
}

TEST_F(Behaviour, FoldsNarrowWindowsIntoTheChaosAroundThem) {
  for (int k = 0; k < 20; ++k) {
    result.attractors.push_back({k / 20.0, (k + 0.9) / 20, Regime::Chaotic});
    oscillates((k + 0.91) / 20, (k + 0.99) / 20, 9, 9, 2);
  }
  EXPECT_EQ(opening(), "For 0 ≤ p ≤ 1: chaotic; with periodic windows.\n");
}

TEST_F(Behaviour, NeedsNoBranch) {
  result.equilibrium = {};
  result.attractors = {{0, 0.5, Regime::Undecided, "it drifts"}, {0.5, 1, Regime::Unbounded}};
  EXPECT_EQ(opening(),
            "For 0 ≤ p < 0.5: nothing stable was found; some simulations were undecided.\n"
            "For 0.5 < p ≤ 1: unbounded.\n");
  EXPECT_TRUE(contains(to_text(result), "it drifts"));
  const Plot diagram = plots_of(result).at(0);
  ASSERT_EQ(diagram.panels.size(), 1U);
  EXPECT_EQ(diagram.panels[0].areas.size(), 2U);
  result.attractors[0].samples = {{0.2, Regime::Periodic, 0, 0, {{1}, {1}}}};
  EXPECT_TRUE(contains(opening(), "0.5: oscillating on a branch that was not followed.\n"));
}

TEST_F(Behaviour, StaysShortAndLosesNoRegime) {
  std::mt19937 engine(7);
  for (int trial = 0; trial < 300; ++trial) {
    result.branches.clear();
    result.attractors.clear();
    std::set<Regime> present;
    for (auto count = engine() % 40; count > 0; --count) {
      const double from = uniform(engine, 0, 0.99);
      const double to = std::min(1.0, from + std::pow(10, uniform(engine, -4, -0.5)));
      const auto regime = static_cast<Regime>(engine() % 5);
      present.insert(regime);
      if (regime == Regime::Equilibrium) rests({from, to});
      if (regime == Regime::Periodic) oscillates(from, to, 1, 2);
      if (regime > Regime::Periodic) result.attractors.push_back({from, to, regime});
    }
    const std::vector<Span> spans = spans_of(result);
    ASSERT_LE(spans.size(), 8U);
    std::set<Regime> told;
    double end = 0;
    for (const Span& span : spans) {
      ASSERT_EQ(span.range.low, std::exchange(end, span.range.high));
      told.insert(span.simulated.begin(), span.simulated.end());
      told.insert(span.windows.begin(), span.windows.end());
      if (!span.equilibria.empty()) told.insert(Regime::Equilibrium);
      if (!span.orbits.empty()) told.insert(Regime::Periodic);
    }
    told.erase(Regime::Undecided);
    ASSERT_EQ(end, 1);
    ASSERT_EQ(told, present) << trial;
  }
}

TEST_F(Behaviour, LeavesAnUnstableExtinctionToTheFiles) {
  rests({0, 1}, 0);
  result.points = {{"F1", PointType::Fold, "E0", {0.3}, 1e-9, 1, 1, {}, {1, 0}},
                   {"F2", PointType::Fold, "E0", {0.4}, 1e-9, 1, 0, {}, {1, 0}},
                   {"F3", PointType::Fold, "E0", {0.5}, 1e-9, 1, 1, {}, {1, 1e-30}}};
  const std::string told = to_text(result) + summary(result);
  EXPECT_FALSE(contains(told, "F1"));
  for (const char* part : {"F2", "F3", "1 point between unstable solutions is not shown"})
    EXPECT_TRUE(contains(told, part));
  EXPECT_TRUE(contains(csv_files(result).at("points.csv"), "F1,fold"));
}

TEST(Attractors, OnlyACascadeThatConvergesIsPrinted) {
  TraceResult result = with_attractors();
  result.cascades.at(0).accumulation = 1.73;
  const auto printed = [&](const std::vector<double>& ratios) {
    result.cascades[0].ratios = ratios;
    const bool typed = contains(to_text(result), "Cascade");
    EXPECT_EQ(static_cast<bool>(contains(summary(result), "A cascade")), typed);
    return typed;
  };
  EXPECT_TRUE(printed({9.2, 4.6}));
  for (const auto& ratios :
       std::vector<std::vector<double>>{{}, {-1062, 4.6}, {2e4, 4.6}, {4.6, 50}, {4.6, 0.3}, {NAN}})
    EXPECT_FALSE(printed(ratios));
}

TEST(Attractors, AreDrawnBehindTheBranchesAndOverTheirExponents) {
  const TraceResult result = with_attractors();
  const Plot diagram = plots_of(result).at(0);
  ASSERT_EQ(diagram.panels.size(), 2U);
  const Panel& above = diagram.panels[0];
  ASSERT_EQ(above.clouds.size(), 2U);
  EXPECT_EQ(above.clouds[0].points.size() + above.clouds[1].points.size(), 18U * 3);
  EXPECT_GT(above.y.high, 1.47);
  const std::string svg = svg_of(diagram, Medium::Page);
  EXPECT_LT(svg.find("class=\"cloud\""), svg.find("stable orbit\""));
  EXPECT_TRUE(contains(svg, "simulation unbounded: x grows &lt;without&gt; bound"));

  const double hopf = value_of(result, result.points[0], "beta");
  for (const Line& line : diagram.panels[1].lines) {
    for (const Point p : line.points) {
      if (line.name == "E1") {
        EXPECT_TRUE(p.x < hopf + 1e-9 && !(p.y > 1e-9)) << p.x;
      } else {
        EXPECT_NEAR(
            p.y, line.name.empty() && std::abs(p.x - 1.775) > 1e-9 ? 0.02 + 0.2 * (p.x - 1.725) : 0,
            1e-12);
      }
    }
  }
  EXPECT_EQ(plots_of(released("trace")).at(0).panels.size(), 1U);
}

TEST_F(Behaviour, HasARowOfTheCsvForEachMaximum) {
  result.attractors = {
      {0, 0.5, Regime::Chaotic, "", {{0.25, Regime::Periodic, 0, 0.5, {{1, 2}, {3}}}}},
      {0.5, 0.75, Regime::Unbounded, "", {{0.6, Regime::Unbounded, NAN, NAN, {{}, {}}}}},
      {0.75, 1, Regime::Undecided}};
  EXPECT_EQ(csv_files(result).at("attractors.csv"),
            "stretch,from,to,regime,sample_regime,lyapunov,lyapunov_error,p,x_max,y_max\n"
            "1,0,0.5,chaotic,periodic,0,0.5,0.25,1,3\n"
            "1,0,0.5,chaotic,periodic,0,0.5,0.25,2,\n"
            "2,0.5,0.75,unbounded,unbounded,,,0.6,,\n"
            "3,0.75,1,undecided,,,,,,\n");
}

TEST(Attractors, ThePagesCommandSimulatesOnlyIfTheResultDid) {
  auto older = std::get<TraceResult>(released("trace"));
  EXPECT_TRUE(contains(command_line(older), " --no-simulation"));
  EXPECT_FALSE(contains(command_line(with_attractors()), "simulation"));
  older.options.orbits = false;
  EXPECT_TRUE(contains(command_line(older), " --no-orbits"));
  EXPECT_FALSE(contains(command_line(older), "simulation"));
}

}  // namespace
}  // namespace hopfline::test
