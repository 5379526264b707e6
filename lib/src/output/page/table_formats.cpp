// Tables in HTML and in LaTeX.

#include <fmt/format.h>

#include <algorithm>

#include "output/page/sections.hpp"

namespace hopfline::detail::report {
namespace {

std::vector<std::size_t> used_columns(const Table& table) {
  std::vector<std::size_t> columns;
  for (std::size_t k = 0; k < table.header.size(); ++k) {
    if (std::any_of(table.rows.begin(), table.rows.end(),
                    [&](const Row& row) { return !row.cells[k].empty(); }))
      columns.push_back(k);
  }
  return columns;
}

std::string html_row(const Row& row, const std::vector<std::size_t>& columns) {
  std::string text = "<tr>";
  for (const std::size_t k : columns) {
    const std::string cell = html(row.cells[k]);
    text += k == 0 && !row.link.empty()
                ? fmt::format(R"(<td><a href="#{}">{}</a></td>)", escaped(row.link), cell)
                : fmt::format("<td>{}</td>", cell);
  }
  if (!row.remark.empty()) {
    text += fmt::format(R"(</tr><tr class="remark"><td></td><td colspan="{}">{}</td>)",
                        columns.size() - 1, html(row.remark));
  }
  return text + "</tr>\n";
}

/// A formula has few spaces, so it may also break after an operator.
std::string breakable(const Text& cell) {
  Text pieces;
  for (const Run& run : cell.runs) {
    std::string text;
    for (const char c : run.text) {
      text += c;
      if (run.style == Style::Code && (c == '*' || c == '/')) text += "\u200B";
    }
    pieces += Text(text, run.style);
  }
  return latex(pieces);
}

}  // namespace

std::string html(const Table& table) {
  constexpr std::size_t kMostRows = 500;
  const std::vector<std::size_t> columns = used_columns(table);
  std::string text = fmt::format(
      "<h2>{}</h2>\n<div class=\"wide\" tabindex=\"0\"><table><thead><tr>", html(table.title));
  for (const std::size_t k : columns)
    text += fmt::format(R"(<th scope="col">{}</th>)", html(table.header[k]));
  text += "</tr></thead><tbody>\n";
  for (std::size_t k = 0; k < std::min(table.rows.size(), kMostRows); ++k)
    text += html_row(table.rows[k], columns);
  text += "</tbody></table></div>\n";
  if (table.rows.size() > kMostRows)
    text += fmt::format("<p>The CSV tables hold the other {} rows.</p>\n",
                        table.rows.size() - kMostRows);
  return text;
}

std::string latex(const Table& table) {
  constexpr std::size_t kLongestUnwrapped = 40;
  const std::vector<std::size_t> columns = used_columns(table);
  std::vector<bool> wraps(table.header.size());
  std::string layout;
  for (const std::size_t k : columns) {
    // In the last column, \raggedright would change the meaning of the row's end.
    wraps[k] = k != columns.back() &&
               std::any_of(table.rows.begin(), table.rows.end(), [&](const Row& row) {
                 return decoded(plain(row.cells[k])).size() > kLongestUnwrapped;
               });
    layout += wraps[k] ? "p{0.3\\linewidth}" : "l";
  }
  const auto line = [&](const std::vector<Text>& cells) {
    std::vector<std::string> parts;
    for (const std::size_t k : columns)
      parts.push_back(wraps[k] ? fmt::format("\\raggedright {}", breakable(cells[k]))
                               : latex(cells[k]));
    return fmt::format("{} \\\\\n", fmt::join(parts, " & "));
  };
  std::string text = fmt::format(
      "{} {}, for \\input; no package is needed.\n\\begin{{tabular}}{{{}}}\n\\hline\n{}\\hline\n",
      kLatexOpening, plain(table.title), layout, line(table.header));
  for (const Row& row : table.rows) text += line(row.cells);
  return text + "\\hline\n\\end{tabular}\n";
}

}  // namespace hopfline::detail::report
