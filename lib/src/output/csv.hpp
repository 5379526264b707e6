#pragma once

#include <map>
#include <string>

#include "hopfline/output.hpp"

namespace hopfline::detail {

/// File names and their contents. ownership.cpp knows each by its name and header.
using Tables = std::map<std::string, std::string>;

Tables csv_tables(const RootsResult& result);
Tables csv_tables(const TraceResult& result);
Tables csv_tables(const ChartResult& result);
Tables csv_tables(const CheckResult& result);
Tables csv_tables(const EquilibriaResult& result);
Tables csv_tables(const SimulateResult& result);
Tables csv_tables(const LyapunovResult& result);
Tables csv_tables(const SweepResult& result);

}  // namespace hopfline::detail
