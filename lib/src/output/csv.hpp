#pragma once

#include <map>
#include <string>

#include "hopfline/chart.hpp"
#include "hopfline/check.hpp"
#include "hopfline/roots.hpp"
#include "hopfline/trace.hpp"

namespace hopfline::detail {

/// File names and their contents. A command always gives the same files, so none goes stale.
using Tables = std::map<std::string, std::string>;

Tables csv_tables(const RootsResult& result);
Tables csv_tables(const TraceResult& result);
Tables csv_tables(const ChartResult& result);
Tables csv_tables(const CheckResult& result);
Tables csv_tables(const EquilibriaResult& result);

}  // namespace hopfline::detail
