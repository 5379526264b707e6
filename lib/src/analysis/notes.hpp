#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace hopfline::detail {

/// What a part of a computation has to tell the user. The functions below also take a result.
struct Notes {
  bool complete = true;
  std::vector<std::string> warnings;
};

/// Adds a warning, unless it is there already.
void warn(auto& notes, const std::string& message) {
  if (std::ranges::count(notes.warnings, message) == 0) notes.warnings.push_back(message);
}

/// The same, for something that was asked for and not done: the result becomes partial.
void give_up(auto& notes, const std::string& message) {
  warn(notes, message);
  notes.complete = false;
}

void pass_on(const auto& from, auto& to) {
  for (const std::string& warning : from.warnings) warn(to, warning);
  to.complete = to.complete && from.complete;
}

}  // namespace hopfline::detail
