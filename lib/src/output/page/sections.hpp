#pragma once

#include "hopfline/output.hpp"
#include "output/text/notation.hpp"

// The parts of the page other than its figures.

namespace hopfline::detail::report {

/// Paragraphs. Each sentence claims only what the result supports.
using Answer = std::vector<Text>;

Answer answer_of(const RootsResult& result);
Answer answer_of(const EquilibriaResult& result);
Answer answer_of(const TraceResult& result);
Answer answer_of(const ChartResult& result);
Answer answer_of(const CheckResult& result);
Answer answer_of(const SimulateResult& result);
Answer answer_of(const LyapunovResult& result);
Answer answer_of(const SweepResult& result);

/// Such as "2 Hopf points (H1 and H2) and 1 cusp point (CP1)".
Text census(const std::vector<const SpecialPoint*>& points);

/// Neighbouring cells of a sweep with the same regime and, if `by_peaks`, as many peaks.
struct Spell {
  const SweepCell* first;
  const SweepCell* last;
};
std::vector<Spell> spells_of(const SweepResult& result, bool by_peaks);
std::string_view regime_of(const SweepCell& cell);
/// A value of a sweep's grid, to enough digits to tell it from the next.
Text grid_value(const Grid& grid, double value);

struct Row {
  std::vector<Text> cells;
  std::string link;  ///< The id that its first cell leads to.
  Text remark;       ///< For the page only.
};

/// A column with no cells is left out when it is written.
struct Table {
  Text title;
  std::vector<Text> header;
  std::vector<Row> rows;
};

/// The main one first.
std::vector<Table> tables_of(const Result& result);
std::string html(const Table& table);
std::string latex(const Table& table);
constexpr std::string_view kLatexOpening = "% Written by hopfline.";

/// The model's equations in MathML.
std::string equations_html(const Model& model);

std::string_view command_of(const Result& result);
/// For a POSIX shell.
std::string command_line(const Result& result);
const CommonResult& common_of(const Result& result);
std::vector<Range> varied_in(const Result& result);

}  // namespace hopfline::detail::report
