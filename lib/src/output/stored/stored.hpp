#pragma once

#include "hopfline/output.hpp"

// A result as data: its JSON, its CSV tables and its command line.

namespace hopfline::detail::report {

struct StoredResult {
  Result result;
  std::string version;  ///< Of the program that computed it.
};

/// What gets through has all the sizes and cross-references that the tables and the figures rely
/// on.
StoredResult read_result(std::string_view text, const std::string& name);

/// File names and their contents.
using CsvFiles = std::map<std::string, std::string>;
CsvFiles csv_files(const Result& result);

struct Command {
  std::string_view name;
  std::string_view title;  ///< Of the page.
};
Command command_of(const Result& result);
/// For a POSIX shell.
std::string command_line(const Result& result);

}  // namespace hopfline::detail::report
