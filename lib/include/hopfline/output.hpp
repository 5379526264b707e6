#pragma once

#include <filesystem>
#include <string>

#include "hopfline/chart.hpp"
#include "hopfline/check.hpp"
#include "hopfline/roots.hpp"
#include "hopfline/trace.hpp"

namespace hopfline {

/// A short table for a person, without the warnings.
std::string to_text(const RootsResult& result);
std::string to_text(const TraceResult& result);
std::string to_text(const ChartResult& result);
std::string to_text(const CheckResult& result);
std::string to_text(const EquilibriaResult& result);

/// The whole result, in the format of docs/results.md.
std::string to_json(const RootsResult& result);
std::string to_json(const TraceResult& result);
std::string to_json(const ChartResult& result);
std::string to_json(const CheckResult& result);
std::string to_json(const EquilibriaResult& result);

/// Creates the folder if need be and checks that it can be written. Throws OutputError.
void prepare_folder(const std::filesystem::path& folder);

/// Writes result.json and the CSV tables, each atomically. Throws OutputError.
void save(const RootsResult& result, const std::filesystem::path& folder);
void save(const TraceResult& result, const std::filesystem::path& folder);
void save(const ChartResult& result, const std::filesystem::path& folder);
void save(const CheckResult& result, const std::filesystem::path& folder);
void save(const EquilibriaResult& result, const std::filesystem::path& folder);

}  // namespace hopfline
