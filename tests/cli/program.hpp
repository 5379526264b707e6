#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "support.hpp"

namespace hopfline::test {

inline std::string read_file(const std::filesystem::path& file) {
  std::ifstream stream(file);
  return {std::istreambuf_iterator<char>(stream), {}};
}

/// Runs the program from the project's root, with a scratch folder that arguments call $S.
class Program : public testing::Test {
 protected:
  struct Outcome {
    int status;
    std::string out;
    std::string err;
  };

  void SetUp() override {
    std::string pattern = std::filesystem::temp_directory_path() / "hopfline-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    scratch = pattern;
  }
  void TearDown() override { std::filesystem::remove_all(scratch); }

  /// `before` is a command for the same shell, such as one that sets a limit.
  Outcome run(const std::string& arguments, const std::string& before = "true") const {
    const int status = std::system(
        fmt::format("S='{}'; cd '{}' && {} && '{}' >\"$S/stdout\" 2>\"$S/stderr\" {}",
                    scratch.string(), HOPFLINE_ROOT, before, HOPFLINE_PROGRAM, arguments)
            .c_str());
    return {WEXITSTATUS(status), read_file(scratch / "stdout"), read_file(scratch / "stderr")};
  }

  std::filesystem::path scratch;
};

}  // namespace hopfline::test
