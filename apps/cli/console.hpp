#pragma once

#include <chrono>
#include <string_view>

#include "hopfline/common.hpp"

namespace hopfline::cli {

/// While it lives, shows progress on standard error if that is a terminal, and turns the first
/// Ctrl-C or SIGTERM into a request to stop with a partial result.
class Console {
 public:
  Console();
  ~Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  Observer observer();

 private:
  void show(std::string_view message);

  std::chrono::steady_clock::time_point next_;
  bool shown_ = false;
};

/// Writes to standard output. Throws OutputError if that fails.
void print_result(std::string_view text);
/// Writes to standard error. A failure there must not cost the user the result, so it is ignored.
void print_aside(std::string_view text);

/// Makes a closed pipe and a limit on the size of files fail a write, as a full disk does, where
/// they would kill the program in the middle of a file.
void survive_failed_writes();

}  // namespace hopfline::cli
