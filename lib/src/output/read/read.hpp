#pragma once

#include "hopfline/output.hpp"
#include "output/read/entry.hpp"

// Reads result.json. What gets through has all the sizes and cross-references that the tables and
// the figures rely on.

namespace hopfline::detail::report {

using Names = std::vector<std::string>;

struct StoredResult {
  Result result;
  std::string version;  ///< Of the program that computed it.
};

StoredResult read_result(std::string_view text, const std::string& name);

/// One number a name; none for null.
std::vector<double> read_named(const Entry& entry, const Names& names);
/// One array of this length a name.
std::vector<std::vector<double>> read_columns(const Entry& entry, const Names& names,
                                              std::size_t length);
/// One entry of each column.
std::vector<double> row_of(const std::vector<std::vector<double>>& columns, std::size_t index);
/// Numbers from 0 on that never fall.
std::vector<double> read_times(const Entry& entry);
CommonOptions read_options(const Entry& options);
Range read_range(const Entry& entry, const Model& model);

TraceResult read_trace(const Entry& root, CommonResult common);
ChartResult read_chart(const Entry& root, CommonResult common);

}  // namespace hopfline::detail::report
