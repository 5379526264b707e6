#pragma once

#include <chrono>
#include <string_view>

#include "hopfline/common.hpp"

namespace hopfline::cli {

/// While it lives, shows progress on standard error if that is a terminal, and turns the first
/// Ctrl-C into a request to stop with a partial result.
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

}  // namespace hopfline::cli
