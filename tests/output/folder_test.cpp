#include <unistd.h>

#include <map>

#include "cli/program.hpp"
#include "output/samples.hpp"
#include "output/stored/stored.hpp"

namespace hopfline::test {
namespace {

namespace fs = std::filesystem;
using Folder = Program;
using Contents = std::map<std::string, std::string>;

Contents contents_of(const fs::path& folder) {
  Contents contents;
  for (const auto& entry : fs::directory_iterator(folder))
    contents[entry.path().filename()] = read_file(entry.path());
  return contents;
}

TEST_F(Folder, KeepsNothingOfAnEarlierRunAndAllOfTheUsers) {
  const fs::path shared = scratch / "shared";
  save(released("trace"), shared);
  const Contents users{{"notes.txt", "mine"},
                       {"copy.svg", read_file(shared / "diagram.svg")},
                       {"copy.csv", read_file(shared / "points.csv")},
                       {".sweep-1", "cells"}};
  for (const auto& [name, content] : users) std::ofstream(shared / name) << content;
  for (const Result& result : samples()) {
    save(result, scratch / "alone");
    save(result, shared);
    Contents wanted = contents_of(scratch / "alone");
    wanted.insert(users.begin(), users.end());
    EXPECT_TRUE(contents_of(shared) == wanted) << summary(result);
    fs::remove_all(scratch / "alone");
  }
}

TEST_F(Folder, NoFileOfTheUsersIsOverwritten) {
  for (const Result& result : samples()) {
    save(result, scratch / "all");
    for (const auto& entry : contents_of(scratch / "all")) {
      const fs::path folder = scratch / "taken";
      fs::create_directory(folder);
      std::ofstream(folder / entry.first) << "mine";
      EXPECT_THROW(save(result, folder), OutputError) << entry.first;
      EXPECT_EQ(contents_of(folder), (Contents{{entry.first, "mine"}}));
      fs::remove_all(folder);
    }
  }
}

TEST_F(Folder, IsCheckedBeforeTheComputation) {
  std::ofstream(scratch / "diagram.svg") << "<svg/>";
  const Outcome outcome = run("trace problems/wright.dde --vary a=1:2 --out $S");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_TRUE(contains(outcome.err, "diagram.svg: a file that is not hopfline's"));
  EXPECT_EQ(outcome.out, "");
  EXPECT_EQ(run("roots problems/wright.dde --out $S").status, 0);
  EXPECT_EQ(read_file(scratch / "diagram.svg"), "<svg/>");
}

TEST_F(Folder, AFailedWriteLeavesOnlyWholeFilesOfOneRun) {
  const std::string command = "roots problems/wright.dde --out $S/";
  ASSERT_EQ(run(command + "whole").status, 0);
  save(released("chart"), scratch / "cut");
  // The limit, in blocks, stands in for a full disk: only the page is too large for it.
  const Outcome outcome = run(command + "cut", "ulimit -f 16");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_TRUE(contains(outcome.err, "index.html: File too large"));
  EXPECT_TRUE(contains(outcome.out, "real part"));
  Contents wanted = contents_of(scratch / "whole");
  wanted.erase("index.html");
  EXPECT_TRUE(contents_of(scratch / "cut") == wanted);
}

TEST_F(Folder, IsWrittenThoughThePipeIsClosed) {
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  close(ends[0]);
  const Outcome outcome = run(fmt::format("roots problems/wright.dde --out $S/out >&{}", ends[1]));
  close(ends[1]);
  EXPECT_EQ(outcome.status, 2);
  EXPECT_TRUE(contains(outcome.err, "Broken pipe"));
  EXPECT_TRUE(contains(read_file(scratch / "out/index.html"), "</html>"));
}

TEST_F(Folder, ReportDrawsTheSameAgainAndNamesTheVersionThatComputedIt) {
  const Outcome first = run("trace problems/wright.dde --vary a=1:2 --out $S/first");
  const Outcome again = run("report $S/first --out $S/again");
  EXPECT_EQ(again.status, 0);
  EXPECT_EQ(again.out, first.out);
  EXPECT_TRUE(contents_of(scratch / "again") == contents_of(scratch / "first"));

  auto json = nlohmann::json::parse(read_file(scratch / "first/result.json"));
  json["version"] = "0.0.1";
  std::ofstream(scratch / "first/result.json") << json.dump(2);
  EXPECT_EQ(run("report - --out $S/first <$S/first/result.json").status, 0);
  EXPECT_EQ(read_file(scratch / "first/result.json"), json.dump(2));
  EXPECT_TRUE(contains(read_file(scratch / "first/index.html"), "Computed by hopfline 0.0.1, and"));
}

TEST_F(Folder, ThePagesCommandGivesTheSameResult) {
  fs::copy_file(HOPFLINE_ROOT "/problems/wright.dde", scratch / "it's $a.dde");
  for (const char* arguments :
       {R"(roots "$S/it's \$a.dde" --set a=pi/2 --right-of -2 --characteristic --guess x=0.1)",
        "trace problems/wright.dde --vary a=1:5/3 --doublings 1 --all --tol 1e-6",
        "chart problems/linear.dde --vary a=-1:0 --vary b=-1:-0.5 --orbits --doublings 1",
        "check problems/wright.claims --characteristic",
        "simulate problems/wright.dde --time 3 --dt 0.5 --init x=0.2",
        "lyapunov problems/wright.dde --count 2 --time 30",
        "sweep problems/wright.dde --vary a=0.5:1:2 --carry down"}) {
    const std::string json = run(fmt::format("{} --json", arguments)).out;
    const std::string line = detail::report::command_line(parse_result(json));
    EXPECT_TRUE(run(fmt::format("{} --json", line.substr(line.find(' ')))).out == json) << line;
  }
}

}  // namespace
}  // namespace hopfline::test
