#pragma once

#include "output/text/text.hpp"

// A table is built once, and rendered for the terminal, the page and LaTeX.

namespace hopfline::detail::report {

/// The terminal has names as they were typed, and often more digits, so a cell may be spelt two
/// ways.
struct Cell {
  template <std::convertible_to<Text> Words>
  Cell(const Words& words) : set(words), on_terminal(typed(set)) {}
  Cell(Text typeset, std::string plain) : set(std::move(typeset)), on_terminal(std::move(plain)) {}

  Text set;  ///< For the page and LaTeX.
  std::string on_terminal;
};

struct Row {
  std::vector<Cell> cells;
  bool minor = false;  ///< The terminal leaves it to the files.
  std::string link;    ///< The id on the page that its first cell leads to.
  Text remark;         ///< For the page only.
};

/// A column is left out of a rendering in which its heading, or each of its cells, is empty.
struct Table {
  Text title;  ///< Without one, it is for the terminal only.
  std::vector<Cell> header;
  std::string minor_rows;  ///< What the terminal says in their place, with {} for their number.
  std::vector<Row> rows;

  Row& add(std::vector<Cell> cells, bool minor = false, std::string link = "") {
    return rows.emplace_back(Row{std::move(cells), minor, std::move(link)});
  }
};

inline Cell terminal_only(std::string words) { return {Text(), std::move(words)}; }
inline Cell typeset_only(Text words) { return {std::move(words), ""}; }

/// Columns aligned on the left, two spaces apart.
std::string typed(const Table& table);
std::string html(const Table& table);
/// Set smaller, and with its widest columns broken, if it would not fit an article's page.
std::string tabular(const Table& table);
/// The same as a file.
std::string latex(const Table& table);
constexpr std::string_view kLatexOpening = "% Written by hopfline.";

}  // namespace hopfline::detail::report
