#include <barrier>
#include <future>

#include "cli/program.hpp"
#include "hopfline/output.hpp"

namespace hopfline::test {
namespace {

/// A rotation with period 2π whose squared radius s obeys s' = 2·growth·s.
Model rotation(const std::string& growth, const std::string& rest = "") {
  return Model::parse(fmt::format(
      "param p = 0\nlet s = x^2 + y^2\nx' = ({0})*x - y\ny' = ({0})*y + x\n{1}", growth, rest));
}

SweepOptions over(const std::string& parameter, double low, double high, int count) {
  return {{}, {{{parameter, low, high}, count}}};
}

std::string regimes(const SweepResult& result) {
  std::string letters;
  for (const SweepCell& cell : result.cells)
    letters += cell.regime == Regime::Undecided ? '?' : name_of(cell.regime)[0];
  return letters;
}

TEST(Sweep, SlowTransientsBesideAHopfPointAreSeenThrough) {
  const SweepResult result =
      sweep(rotation("p - s", "init x = 0.5, y = 0"), over("p", -3e-4, 3e-4, 4));
  ASSERT_EQ(regimes(result), "eepp");
  EXPECT_NEAR(result.cells[1].lyapunov, -1e-4, 1e-12);
  EXPECT_NEAR(result.cells[2].maxima.at(0), 0.01, 1e-6);
  EXPECT_NEAR(result.cells[2].period, 2 * pi, 1e-7);
  EXPECT_EQ(result.cells[2].peaks, 1);
}

TEST(Sweep, TellsATorusFromLockingAndFromASlowSpiral) {
  // z follows the sum of two oscillators, the second of frequency w and amplitude √p.
  const Model model = Model::parse(R"(param p = 1, w = 1
x' = (1 - x^2 - y^2)*x - y
y' = (1 - x^2 - y^2)*y + x
u' = (p - u^2 - v^2)*u - w*v
v' = (p - u^2 - v^2)*v + w*u
z' = x + u - z
init x = 1, y = 0, u = 0.1, v = 0, z = 0)");
  SweepOptions options{{.set = {{"w", std::numbers::phi}}}, {{{"p", -1e-4, 0.1}, 2}}, "z"};
  const std::string found = regimes(sweep(model, options));
  EXPECT_TRUE(found == "pq" || found == "?q") << found;
  options.set = {{"w", 1.5}};
  options.vary = {{{"p", 1, 2}, 2}};
  const SweepResult locked = sweep(model, options);
  ASSERT_EQ(regimes(locked), "pp");
  EXPECT_NEAR(locked.cells[0].period, 4 * pi, 1e-5);
}

TEST(Sweep, GrowthIsNotChaos) {
  const Model model = Model::parse("param a = 1\nx' = a*x(t - 1)\ninit x = 1");
  EXPECT_EQ(regimes(sweep(model, over("a", -1.58, 0.5, 4))), "ueeu");
  EXPECT_EQ(regimes(sweep(Model::parse("param a = 1\nx' = a\ninit x = 0"), over("a", 1, 2, 2))),
            "??");
}

TEST(Sweep, AHistoryOnAnUnstableEquilibriumIsNotTakenForAnAttractor) {
  const SweepResult result = sweep(rotation("p - s", "init x = 0, y = 0"), over("p", -1, 1, 2));
  EXPECT_EQ(regimes(result), "e?");
  EXPECT_TRUE(contains(result.cells[1].note, "unstable equilibrium"));
}

TEST(Sweep, AStateAtRestHasNoPeaks) {
  SweepOptions options = over("p", 1, 2, 2);
  options.observe = "z";
  const SweepResult result = sweep(rotation("p - s", "z' = 3 - z"), options);
  ASSERT_EQ(regimes(result), "pp");
  EXPECT_EQ(result.cells[0].peaks, 0);
  EXPECT_NEAR(result.cells[0].maxima.at(0), 3, 1e-7);
}

TEST(Sweep, ARelayIsPeriodicByItsReturnsAlone) {
  const SweepResult result = sweep(
      Model::parse("param tau = 1\nx' = -sign(x(t - tau))\ninit x = 1"), over("tau", 1, 2, 2));
  ASSERT_EQ(regimes(result), "pp");
  EXPECT_NEAR(result.cells[1].period, 8, 1e-4);
  EXPECT_EQ(result.cells[1].peaks, 1);
}

TEST(Sweep, CarryingTheStateShowsHysteresis) {
  // Both the origin and a cycle are stable for -1 < p < 0.
  const Model model = rotation("p + 2*s - s^2", "init x = 0.1, y = 0");
  SweepOptions options = over("p", -1.25, 0.25, 4);
  options.carry = Carry::Up;
  EXPECT_EQ(regimes(sweep(model, options)), "eeep");
  options.carry = Carry::Down;
  EXPECT_EQ(regimes(sweep(model, options)), "eppp");
}

SweepOptions small_map() { return {{}, {{{"beta", 1.3, 2}, 4}, {{"tau", 1.8, 2}, 2}}}; }

TEST(Sweep, IsTheSameOnAnyNumberOfThreadsOrMembers) {
  const Model model = problem("mackey_glass");
  SweepOptions options = small_map();
  options.threads = 1;
  const SweepResult alone = sweep(model, options);
  EXPECT_EQ(regimes(alone).substr(4), "epcc");
  options.threads = 3;
  EXPECT_EQ(to_json(sweep(model, options)), to_json(alone));

  std::vector<std::string> board(2);
  std::barrier meeting(2);
  const auto member = [&](int rank) {
    SweepOptions own = options;
    own.team = {rank, 2, [&, rank](const std::string& bytes) {
                  board[rank] = bytes;
                  meeting.arrive_and_wait();
                  std::vector<std::string> all = board;
                  meeting.arrive_and_wait();
                  return all;
                }};
    return to_json(sweep(model, own));
  };
  auto other = std::async(std::launch::async, member, 1);
  EXPECT_EQ(member(0), to_json(alone));
  EXPECT_EQ(other.get(), to_json(alone));
}

class SweepFolder : public Program {
 protected:
  std::filesystem::path checkpoint() const {
    for (const auto& entry : std::filesystem::directory_iterator(scratch)) {
      if (entry.path().filename().string().starts_with(".sweep-")) return entry.path();
    }
    return {};
  }
};

TEST_F(SweepFolder, ResumesFromACheckpointThatAKillCutShort) {
  const Model model = problem("mackey_glass");
  for (const Carry carry : {Carry::None, Carry::Down}) {
    SweepOptions options = small_map();
    options.carry = carry;
    options.threads = 1;
    options.checkpoint = scratch;
    const std::string whole = to_json(sweep(model, options));
    const std::string saved = read_file(checkpoint());
    std::size_t cut = 0;
    for (int line = 0; line < 4; ++line) cut = saved.find('\n', cut) + 1;
    std::filesystem::resize_file(checkpoint(), cut + 30);

    const SweepResult stopped = sweep(model, options, {.cancelled = [] { return true; }});
    EXPECT_FALSE(stopped.complete);
    EXPECT_TRUE(contains(warnings_of(stopped), "after 3 of 8 cells"));
    EXPECT_EQ(to_json(sweep(model, options)), whole);
    EXPECT_EQ(to_json(sweep(model, options, {.cancelled = [] { return true; }})), whole);
    std::filesystem::remove(checkpoint());
  }
}

TEST_F(SweepFolder, AChangedModelOrOptionIsNotMixedIn) {
  SweepOptions options = over("p", 1, 4, 2);
  options.checkpoint = scratch;
  EXPECT_NEAR(sweep(rotation("p - s"), options).cells[1].maxima.at(0), 2, 1e-6);
  const SweepResult changed = sweep(rotation("p - 4*s"), options);
  EXPECT_NEAR(changed.cells[1].maxima.at(0), 1, 1e-6);
  EXPECT_TRUE(contains(warnings_of(changed), "they are not used"));
  options.vary[0].high = 9;
  EXPECT_NEAR(sweep(rotation("p - s"), options).cells[1].maxima.at(0), 3, 1e-6);
}

TEST_F(SweepFolder, TwoMpiRanksGiveTheSameResult) {
  if (!std::filesystem::exists(std::filesystem::path(HOPFLINE_PROGRAM).parent_path() /
                               "hopfline_mpi.so")) {
    GTEST_SKIP() << "built without MPI";
  }
  const std::string arguments = "sweep problems/mackey_glass.dde --vary beta=1.3:2:8 --json";
  const std::string command = fmt::format(
      "cd '{0}' && ASAN_OPTIONS=fast_unwind_on_malloc=0 "
      "LSAN_OPTIONS=suppressions=tests/dynamics/open_mpi.supp "
      "mpirun --allow-run-as-root --oversubscribe --mca btl self,vader -n 2 '{1}' {2} "
      "--out '{3}/out' >'{3}/mpi'",
      HOPFLINE_ROOT, HOPFLINE_PROGRAM, arguments, scratch.string());
  ASSERT_EQ(std::system(command.c_str()), 0);
  EXPECT_EQ(read_file(scratch / "mpi"), run(arguments).out);
  int ranks_with_cells = 0;
  for (const auto& entry : std::filesystem::directory_iterator(scratch / "out"))
    ranks_with_cells +=
        entry.path().filename().string().starts_with(".sweep-") && entry.file_size() > 100 ? 1 : 0;
  EXPECT_EQ(ranks_with_cells, 2);
}

TEST_F(SweepFolder, BadOptionsAreNamed) {
  for (const auto& [arguments, cause] : std::vector<std::pair<std::string, std::string>>{
           {"sweep problems/wright.dde --vary a=1:2", "LOW:HIGH:COUNT"},
           {"sweep problems/wright.dde --vary a=1:2:2.5", "whole number"},
           {"sweep problems/wright.dde --vary a=1:2:1", "at least 2"},
           {"sweep problems/wright.dde --vary a=1:2:1e12", "limit of 1000000"},
           {"sweep problems/wright.dde --vary a=1:2:3 --observe q", "no state 'q'"},
           {"sweep problems/wright.dde --vary a=1:2:3 --threads -1", "threads"},
           {"simulate problems/wright.dde --time 0", "positive"},
           {"simulate problems/wright.dde --dt 1e-12", "limit"},
           {"lyapunov problems/wright.dde --count 0", "between 1 and"}}) {
    const Outcome outcome = run(arguments);
    EXPECT_EQ(outcome.status, 2) << arguments;
    EXPECT_TRUE(contains(outcome.err, cause));
  }
}

TraceResult from_simulation(const Model& model, const Range& range, const Values& set = {},
                            int doublings = 3) {
  return trace(model, {{.set = set}, range, true, doublings, false, true, 0, false});
}

TEST(FromSimulation, GoesRoundAnIsolaOnce) {
  // The cycles are the circle p² + (s - 2)² = 1; the origin is always stable.
  const Model model = rotation("(1 - p^2 - (s - 2)^2)/20", "init x = 2, y = 0");
  const TraceResult result = from_simulation(model, {"p", -2, 2});
  ASSERT_TRUE(is_complete(result));
  expect_points(result, PointType::CycleFold, {-1, 1}, 1e-8);
  ASSERT_EQ(result.branches.size(), 2);
  const Branch& loop = result.branches[1];
  EXPECT_EQ(loop.ends[0].reason, EndReason::Closed);
  double length = 0;
  for (std::size_t k = 1; k < loop.samples.size(); ++k)
    length += std::abs(loop.samples[k].parameters[0] - loop.samples[k - 1].parameters[0]);
  EXPECT_NEAR(length, 4, 1e-6);
  expect_points(from_simulation(model, {"p", 0.5, 2}), PointType::CycleFold, {1}, 1e-8);
}

TEST(FromSimulation, ADoubledOrbitIsTracedFromItsAncestor) {
  const Model model = problem("mackey_glass");
  const std::vector<double> doublings{1.555449100, 1.695830922, 1.719901564};
  for (const double low : {1.5, 1.2}) {
    const TraceResult result = from_simulation(model, {"beta", low, 1.725}, {{"beta", 1.71}});
    ASSERT_TRUE(is_complete(result));
    const auto points = points_of(result, PointType::PeriodDoubling);
    ASSERT_EQ(points.size(), 3);
    for (int k = 0; k < 3; ++k) {
      EXPECT_NEAR(value_of(result, points[k], "beta"), doublings[k], 2e-8);
      EXPECT_EQ(points[k].orbit->multiple, 1 << k);
    }
    EXPECT_EQ(result.branches.size(), 4);
    EXPECT_TRUE(points_of(result, PointType::CycleBranchPoint).empty());
  }
  // Deeper than the doublings asked for: its branch is still found, and ends at its doubling.
  const TraceResult deep = from_simulation(model, {"beta", 1.5, 1.725}, {{"beta", 1.71}}, 1);
  ASSERT_EQ(deep.branches.size(), 4);
  EXPECT_EQ(deep.branches[3].multiple, 4);
  EXPECT_EQ(deep.cascades.at(0).points.size(), 3);
}

TEST(FromSimulation, SaysWhenTheAttractorIsNotPeriodic) {
  for (const auto& [beta, word] : {std::pair(2.0, "chaotic"), std::pair(1.25, "equilibrium")}) {
    const TraceResult result =
        from_simulation(problem("mackey_glass"), {"beta", 1.2, 1.3}, {{"beta", beta}});
    EXPECT_FALSE(result.complete);
    EXPECT_TRUE(contains(warnings_of(result), word));
    EXPECT_EQ(result.branches.size(), 1);
  }
}

}  // namespace
}  // namespace hopfline::test
