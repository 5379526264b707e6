#include "output/account/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>

#include "text/source.hpp"

namespace hopfline::detail::report {
namespace {

/// `spelling` is the member of a cell that is rendered.
template <typename Spelling>
std::vector<std::size_t> used_columns(const Table& table, Spelling spelling) {
  std::vector<std::size_t> columns;
  for (std::size_t k = 0; k < table.header.size(); ++k) {
    const auto filled = [&](const Row& row) { return !(row.cells[k].*spelling).empty(); };
    if (!(table.header[k].*spelling).empty() && std::ranges::any_of(table.rows, filled))
      columns.push_back(k);
  }
  return columns;
}

std::string html_row(const Row& row, const std::vector<std::size_t>& columns) {
  std::string text = "<tr>";
  for (const std::size_t k : columns) {
    const std::string cell = html(row.cells[k].set);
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
std::string breakable(Text cell) {
  for (Run& run : cell.runs) {
    if (run.style != Style::Code) continue;
    boost::replace_all(run.text, "*", "*\u200B");
    boost::replace_all(run.text, "/", "/\u200B");
  }
  return latex(cell);
}

}  // namespace

std::string typed(const Table& table) {
  Table shown{.header = table.header};
  std::ranges::remove_copy_if(table.rows, std::back_inserter(shown.rows), &Row::minor);
  const std::size_t hidden = table.rows.size() - shown.rows.size();
  const std::vector<std::size_t> columns = used_columns(shown, &Cell::on_terminal);
  if (!shown.rows.empty()) shown.rows.insert(shown.rows.begin(), {table.header});
  std::vector<std::size_t> widths(table.header.size());
  for (const Row& row : shown.rows) {
    for (const std::size_t k : columns)
      widths[k] = std::max(widths[k], character_count(row.cells[k].on_terminal));
  }
  std::string text;
  for (const Row& row : shown.rows) {
    for (const std::size_t k : columns) {
      const std::string& cell = row.cells[k].on_terminal;
      text += "  " + cell + std::string(widths[k] - character_count(cell), ' ');
    }
    text.erase(text.find_last_not_of(' ') + 1).push_back('\n');
  }
  return hidden > 0 ? text + fmt::format(fmt::runtime(table.minor_rows), hidden) : text;
}

std::string html(const Table& table) {
  constexpr std::size_t kMostRows = 500;
  const std::vector<std::size_t> columns = used_columns(table, &Cell::set);
  std::string text = fmt::format(
      "<h2>{}</h2>\n<div class=\"wide\" tabindex=\"0\"><table><thead><tr>", html(table.title));
  for (const std::size_t k : columns)
    text += fmt::format(R"(<th scope="col">{}</th>)", html(table.header[k].set));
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
  const std::vector<std::size_t> columns = used_columns(table, &Cell::set);
  std::vector<bool> wraps(table.header.size());
  std::string layout;
  for (const std::size_t k : columns) {
    // In the last column, \raggedright would change the meaning of the row's end.
    wraps[k] = k != columns.back() && std::ranges::any_of(table.rows, [&](const Row& row) {
                 return decoded(plain(row.cells[k].set)).size() > kLongestUnwrapped;
               });
    layout += wraps[k] ? "p{0.3\\linewidth}" : "l";
  }
  const auto line = [&](const std::vector<Cell>& cells) {
    std::vector<std::string> parts;
    for (const std::size_t k : columns)
      parts.push_back(wraps[k] ? fmt::format("\\raggedright {}", breakable(cells[k].set))
                               : latex(cells[k].set));
    return fmt::format("{} \\\\\n", fmt::join(parts, " & "));
  };
  std::string text = fmt::format(
      "{} {}, for \\input; no package is needed.\n\\begin{{tabular}}{{{}}}\n\\hline\n{}\\hline\n",
      kLatexOpening, plain(table.title), layout, line(table.header));
  for (const Row& row : table.rows) text += line(row.cells);
  return text + "\\hline\n\\end{tabular}\n";
}

}  // namespace hopfline::detail::report
