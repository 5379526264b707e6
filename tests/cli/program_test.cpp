#include "cli/program.hpp"

#include <set>
#include <sstream>

namespace hopfline::test {
namespace {

using Json = nlohmann::json;

TEST_F(Program, HelpHasAnExampleForEachCommand) {
  for (const std::string command :
       {"roots", "trace", "chart", "check", "equilibria", "simulate", "lyapunov", "sweep"}) {
    EXPECT_TRUE(contains(run("--help").out, "hopfline " + command + " problems/"));
    EXPECT_TRUE(contains(run(command + " --help").out, "hopfline " + command + " problems/"));
  }
  EXPECT_EQ(run("--version").out, fmt::format("hopfline {}\n", version()));
}

TEST_F(Program, BadInputGivesStatusTwoAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"roots missing.dde", "missing.dde: cannot read"},
      {"roots problems", "cannot read"},
      {"roots problems/wright.dde --set a", "NAME=VALUE"},
      {"roots problems/wright.dde --set a=one", "unknown name 'one'"},
      {"roots problems/wright.dde --count 0", "between 1 and"},
      {"roots problems/wright.dde --count 2 --right-of 0", "excludes"},
      {"roots problems/wright.dde --count 2.5", "--count: 2.5 is not a whole number"},
      {"roots problems/wright.dde --count 0x10", "--count: "},
      {"roots problems/wright.dde --count 1e10", "too large"},
      {"simulate problems/wright.dde --time 0,5", "write 0.5"},
      {"trace problems/wright.dde", "--vary is required"},
      {"trace problems/wright.dde --vary a=1", "NAME=LOW:HIGH"},
      {"trace problems/wright.dde --vary a=1:2 --out problems/wright.dde/out", "cannot write"},
      {"roots problems/wright.dde >/dev/full", "cannot write to standard output"},
      {"chart problems/refuge.dde --vary tau1=0:1", "exactly twice"},
      {"chart problems/refuge.dde --vary tau1=0:1 --vary tau1=0:2", "'tau1' is given twice"},
      {"chart problems/refuge.dde --vary tau1=0:1 --vary tau2=2:1", "reversed"},
      {"chart problems/refuge.dde --vary tau1=0:1 --vary tau2=-1:1",
       "this delay is -1 at tau1 = 0, tau2 = -1"},
      {"report missing.json", "missing.json: cannot read"},
      {"report problems/wright.dde", "wright.dde:1:1: this is not valid JSON"},
      {"--help >/dev/full", "cannot write to standard output"},
      {"plot", "plot"}};
  for (const auto& [arguments, cause] : cases) {
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_TRUE(contains(outcome.err, cause));
    EXPECT_EQ(outcome.out, "");
  }
}

TEST_F(Program, JsonHoldsWhatIsNeededToRunItAgain) {
  const Json result =
      Json::parse(run("roots problems/wright.dde --set a=pi/2 --count 1 --json").out);
  EXPECT_EQ(result["format"], 1);
  EXPECT_EQ(result["status"], "complete");
  EXPECT_EQ(result["model"]["text"], problem("wright").text());
  EXPECT_EQ(result["options"]["set"]["a"], pi / 2);
  EXPECT_EQ(result["options"]["count"], 1);
  EXPECT_NEAR(result["roots"][1]["im"], -pi / 2, 1e-14);
}

TEST_F(Program, NumbersInOptionsAreDecimalExpressions) {
  const auto options = [&](const std::string& arguments) {
    return Json::parse(run(arguments + " --json").out)["options"];
  };
  EXPECT_EQ(options("roots problems/wright.dde --count 010")["count"], 10);
  EXPECT_EQ(options("trace problems/wright.dde --vary a=1:1.1 --doublings 08")["doublings"], 8);
  EXPECT_EQ(options("simulate problems/wright.dde --time 2*pi")["time"], 2 * pi);
}

TEST_F(Program, APartialResultIsStillWritten) {
  std::ofstream(scratch / "m.dde") << "# caf\xE9\nparam p = 0\nx' = sqrt(1 - p) - x(t - 1)\n";
  const Outcome outcome = run("trace $S/m.dde --vary p=0:2 --out $S/out");
  EXPECT_EQ(outcome.status, 3);
  EXPECT_TRUE(contains(outcome.err, "given up at p = 1"));
  EXPECT_TRUE(contains(outcome.out, "PARTIAL"));
  const Json result = Json::parse(read_file(scratch / "out/result.json"));
  EXPECT_EQ(result["status"], "partial");
  EXPECT_EQ(result["branches"][0]["ends"][1]["reason"], "failed");
  EXPECT_GT(result["branches"][0]["state"]["x"].size(), 10U);
}

/// The names of the files in a folder, after checking that its tables are tidy.
std::set<std::string> tidy_files(const std::filesystem::path& folder) {
  std::set<std::string> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    files.insert(entry.path().filename());
    if (entry.path().extension() != ".csv") continue;
    std::istringstream lines(read_file(entry.path()));
    std::string header;
    std::getline(lines, header);
    std::set<std::string> columns;
    std::istringstream cells(header);
    for (std::string cell; std::getline(cells, cell, ',');)
      EXPECT_TRUE(columns.insert(cell).second) << cell;
    int rows = 0;
    for (std::string line; std::getline(lines, line); ++rows)
      EXPECT_EQ(std::count(line.begin(), line.end(), ',') + 1, columns.size());
    EXPECT_GE(rows, 3) << entry.path();
  }
  return files;
}

TEST_F(Program, TheFolderHoldsTidyTables) {
  std::ofstream(scratch / "m.dde") << "param period = 1.2\nlet past = error(t - 2)\nerror' = "
                                      "period*past/(1 + past^10) - error\npositive error\n";
  ASSERT_EQ(run("trace $S/m.dde --vary period=1.2:1.74 --doublings 3 --out $S/out").status, 0);
  EXPECT_EQ(
      tidy_files(scratch / "out"),
      (std::set<std::string>{"attractors.csv", "cascades.csv", "equilibria.csv", "orbits.csv",
                             "points.csv", "profiles.csv", "result.json", "index.html", "table.tex",
                             "manuscript.tex", "diagram.svg", "real-parts.svg", "period.svg",
                             "cascade.svg", "profiles.svg", "portraits.svg", "multipliers.svg"}));

  ASSERT_EQ(
      run("chart problems/neural_pair.dde --vary q12=0:2 --vary e1=-0.6:0.6 --out $S/chart").status,
      0);
  EXPECT_EQ(tidy_files(scratch / "chart"),
            (std::set<std::string>{"curves.csv", "points.csv", "regions.csv", "result.json",
                                   "index.html", "table.tex", "chart.svg"}));
  const Json chart = Json::parse(read_file(scratch / "chart/result.json"));
  EXPECT_EQ(chart["regions"][0]["unstable"], 0);
  EXPECT_GT(chart["resolution"]["island"]["e1"], 0);
  EXPECT_EQ(chart["branches"][1]["dlambda"]["q12"].size(), chart["branches"][1]["omega"].size());
}

TEST_F(Program, AClaimThatDoesNotHoldGivesStatusOne) {
  for (const char* claim : {"max(a, 0) = 2.0", "a > 0/0"}) {
    std::ofstream(scratch / "my.claims")
        << "model \"" HOPFLINE_ROOT "/problems/wright.dde\"  # here\r\nset a = 1.5\r\nclaim "
        << claim << "  # holds\r\n";
    const Outcome outcome = run("check $S/my.claims --out $S/out");
    EXPECT_EQ(outcome.status, 1) << outcome.err;
    EXPECT_TRUE(contains(outcome.out, "--set a=1.5"));
    const Json verdict = Json::parse(read_file(scratch / "out/result.json"))["claims"][0];
    EXPECT_EQ(verdict["line"], 3);
    EXPECT_EQ(verdict["text"], std::string("claim ") + claim);
    EXPECT_TRUE(
        contains(read_file(scratch / "out/claims.csv"), fmt::format("3,\"claim {}\",", claim)));
  }
}

TEST_F(Program, TheDemoPrintsItsDiagram) {
  const Outcome outcome = run("trace problems/refuge.dde --vary tau2=0:0.7");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.err, "");
  for (const char* part :
       {"0.0814497654", "supercritical", "0.3833399", "Period-4 bubble between PD2 and PD3",
        "0.6149127", "Cascade PD1, PD4, PD5, PD6, PD7, PD8", "accumulates at tau2 = 0.61492"}) {
    EXPECT_TRUE(contains(outcome.out, part));
  }
}

TEST_F(Program, EveryProblemRunsWithTheCommandsInItsHeader) {
  for (const auto& entry : std::filesystem::directory_iterator(HOPFLINE_ROOT "/problems")) {
    std::istringstream lines(read_file(entry.path()));
    const std::string prefix = "#   hopfline ";
    int commands = 0;
    for (std::string line; std::getline(lines, line);) {
      if (!line.starts_with(prefix)) continue;
      ++commands;
      EXPECT_TRUE(contains(line, entry.path().filename()));
      const Outcome outcome = run(line.substr(prefix.size()));
      EXPECT_EQ(outcome.status, 0) << line << "\n" << outcome.err;
    }
    EXPECT_GT(commands, 0) << entry.path();
  }
}

}  // namespace
}  // namespace hopfline::test
