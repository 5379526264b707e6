#include "cli/program.hpp"
#include "hopfline/output.hpp"

// How the program behaves under a shell, a batch system and a launcher.

namespace hopfline::test {
namespace {

constexpr const char* kSmallSweep = "sweep problems/wright.dde --vary a=0.5:1:2";

class Launched : public Program {
 protected:
  /// The status of a sweep that gets the signal once a cell has been saved: twice, as from
  /// `timeout`.
  int signalled(const std::string& disposition, const std::string& signal, int cells) const {
    std::ofstream(scratch / "script") << fmt::format(
        "cd '{0}'; rm -f .sweep-*; env {1} '{2}' sweep '{3}/problems/refuge.dde' --threads 1 "
        "--vary tau2=0.3:0.7:{4} --out . >out 2>err & "
        "until grep -qs . .sweep-* || ! kill -0 $!; do sleep 0.01; done; "
        "kill -{5} $! || exit 99; kill -{5} $!; wait $!",
        scratch.string(), disposition, HOPFLINE_PROGRAM, HOPFLINE_ROOT, cells, signal);
    const int status = std::system(fmt::format("bash '{}/script'", scratch.string()).c_str());
    return WEXITSTATUS(status);
  }
};

TEST_F(Launched, CtrlCAndSigtermWriteThePartialResult) {
  for (const char* signal : {"INT", "TERM"}) {
    EXPECT_EQ(signalled("--default-signal", signal, 5000), 3) << signal;
    EXPECT_TRUE(contains(read_file(scratch / "err"), "the same command resumes"));
    EXPECT_FALSE(std::get<SweepResult>(load_result(scratch)).complete);
  }
}

TEST_F(Launched, AnIgnoredSignalStaysIgnored) {
  EXPECT_EQ(signalled("--ignore-signal=INT", "INT", 30), 0);
  EXPECT_TRUE(std::get<SweepResult>(load_result(scratch)).complete);
}

TEST_F(Launched, ProcessesThatMpiCannotJoinDoNotRepeatTheSweep) {
  const std::string whole = run(kSmallSweep).out;
  for (const std::string launcher :
       {"export SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=", "export PMI_SIZE=2 PMI_RANK="}) {
    // Open MPI's own leaks are not this test's concern.
    const std::string before = "export LSAN_OPTIONS=detect_leaks=0; " + launcher;
    const Outcome first = run(kSmallSweep, before + "0");
    EXPECT_EQ(first.out, whole) << launcher;
    EXPECT_TRUE(contains(first.err, "one process does the whole sweep"));
    const Outcome second = run(kSmallSweep, before + "1");
    EXPECT_EQ(second.status, 0) << launcher;
    EXPECT_EQ(second.out, "");
    EXPECT_TRUE(contains(second.err, "process 1 leaves the sweep to process 0"));
  }
  for (const char* alone : {"export SLURM_NTASKS=8 SLURM_PROCID=0",
                            "export SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=1 HOPFLINE_ALONE=1"}) {
    const Outcome outcome = run(kSmallSweep, alone);
    EXPECT_EQ(outcome.out, whole) << alone;
    EXPECT_EQ(outcome.err, "") << alone;
  }
}

TEST_F(Launched, TheLoadersErrorIsShown) {
  std::filesystem::copy(HOPFLINE_PROGRAM, scratch / "hopfline");
  std::ofstream(scratch / "hopfline_mpi.so") << "no library";
  const std::string command =
      fmt::format("cd '{0}' && PMIX_RANK=1 '{1}/hopfline' {2} >'{1}/all' 2>&1", HOPFLINE_ROOT,
                  scratch.string(), kSmallSweep);
  ASSERT_EQ(std::system(command.c_str()), 0);
  const std::string all = read_file(scratch / "all");
  EXPECT_TRUE(contains(all, "hopfline_mpi.so: "));
  EXPECT_EQ(std::count(all.begin(), all.end(), '\n'), 1) << all;
}

}  // namespace
}  // namespace hopfline::test
