#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "hopfline/chart.hpp"
#include "hopfline/check.hpp"
#include "hopfline/lyapunov.hpp"
#include "hopfline/roots.hpp"
#include "hopfline/simulate.hpp"
#include "hopfline/sweep.hpp"
#include "hopfline/trace.hpp"

namespace hopfline {

/// The result of any command. Each kind converts to it.
using Result = std::variant<RootsResult, EquilibriaResult, TraceResult, ChartResult, CheckResult,
                            SimulateResult, LyapunovResult, SweepResult>;

/// A short table for a person, without the warnings.
std::string to_text(const RootsResult& result);
std::string to_text(const TraceResult& result);
std::string to_text(const ChartResult& result);
std::string to_text(const CheckResult& result);
std::string to_text(const EquilibriaResult& result);
std::string to_text(const SimulateResult& result);
std::string to_text(const LyapunovResult& result);
std::string to_text(const SweepResult& result);
std::string to_text(const Result& result);

/// The whole result, in the format of docs/results.md.
std::string to_json(const RootsResult& result);
std::string to_json(const TraceResult& result);
std::string to_json(const ChartResult& result);
std::string to_json(const CheckResult& result);
std::string to_json(const EquilibriaResult& result);
std::string to_json(const SimulateResult& result);
std::string to_json(const LyapunovResult& result);
std::string to_json(const SweepResult& result);
std::string to_json(const Result& result);

/// Reads what `to_json` wrote, in this version or an earlier one; `name` stands for the file in
/// messages. Throws InputError.
Result parse_result(std::string_view text, const std::string& name = "result.json");
/// The same from a file, from the result.json in a folder, or for "-" from standard input.
Result load_result(const std::filesystem::path& file);

struct Figure {
  std::string name;     ///< Such as "diagram"; `save` writes it as diagram.svg.
  std::string caption;  ///< Plain text.
  std::string svg;      ///< A document that stands alone.
};

/// The figures of docs/figures.md that the result has data for, the main one first.
std::vector<Figure> figures(const Result& result);

/// The answer in a few plain sentences, as the page opens with it.
std::string summary(const Result& result);

/// The page: one document that needs no other file and no network.
std::string to_html(const Result& result);

/// A `tabular` of the special points, verdicts or values; empty if the result has none.
std::string to_latex(const Result& result);

/// LaTeX to paste into a paper: the model, the equilibrium, the characteristic equation, the Hopf
/// points and what was proved. Empty for any result but that of `trace` or `check`.
std::string to_manuscript(const Result& result);

/// Creates the folder if need be and checks that it can be written. Throws OutputError.
void prepare_folder(const std::filesystem::path& folder);
/// Also checks that no file of the user's has a name that the command, such as "trace", writes.
void prepare_folder(const std::filesystem::path& folder, std::string_view command);

/// Writes result.json, the tables, the figures and index.html, each atomically, and removes what an
/// earlier call left there. Throws OutputError.
void save(const RootsResult& result, const std::filesystem::path& folder);
void save(const TraceResult& result, const std::filesystem::path& folder);
void save(const ChartResult& result, const std::filesystem::path& folder);
void save(const CheckResult& result, const std::filesystem::path& folder);
void save(const EquilibriaResult& result, const std::filesystem::path& folder);
void save(const SimulateResult& result, const std::filesystem::path& folder);
void save(const LyapunovResult& result, const std::filesystem::path& folder);
void save(const SweepResult& result, const std::filesystem::path& folder);
void save(const Result& result, const std::filesystem::path& folder);

/// Saves a stored result again, with its result.json and the version that computed it unchanged,
/// and returns it. Throws InputError and OutputError.
Result redraw(const std::filesystem::path& file, const std::filesystem::path& folder);

}  // namespace hopfline
