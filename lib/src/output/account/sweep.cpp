// The account of a sweep.

#include <span>

#include "output/account/account.hpp"

namespace hopfline::detail::report {
namespace {

/// Neighbouring cells with the same regime and, if `by_peaks`, as many peaks.
std::vector<std::span<const SweepCell>> runs_of(const SweepResult& result, bool by_peaks) {
  std::vector<std::span<const SweepCell>> runs;
  for (auto first = result.cells.begin(); first != result.cells.end();) {
    const auto differs = [&](const SweepCell& cell) {
      return kind_of(cell, by_peaks) != kind_of(*first, by_peaks);
    };
    first += std::ssize(runs.emplace_back(first, std::find_if(first, result.cells.end(), differs)));
  }
  return runs;
}

std::map<CellKind, std::size_t> counts_of(const SweepResult& result, bool by_peaks) {
  std::map<CellKind, std::size_t> counts;
  for (const SweepCell& cell : result.cells) ++counts[kind_of(cell, by_peaks)];
  return counts;
}

Text peaks_text(const CellKind& kind) {
  return kind.regime == Regime::Periodic ? Text(kind.peaks) : "";
}

/// The first parameter's value, to enough digits to tell it from the next.
Text grid_value(const SweepResult& result, const SweepCell& cell) {
  constexpr double kZero = 1e-9;  // Of a step.
  const Grid& grid = result.options.vary[0];
  const double step = width_of(grid) / std::max(grid.count - 1, 1);
  const double value = cell.parameters[0];
  return significant(std::abs(value) < kZero * step ? 0 : value,
                     std::max(4, digits_within(value, step, 3)));
}

Table runs_table(const SweepResult& result, const Notation& names) {
  const std::string& varied = result.options.vary[0].parameter;
  Table table{"Regimes",
              {{"first " + names(varied), varied},
               typeset_only("last " + names(varied)),
               "regime",
               typeset_only("peaks"),
               terminal_only("maxima of " + result.options.observe),
               terminal_only("largest exponent"),
               terminal_only("note")},
              "... and {} more rows; --json and --out give every cell.\n"};
  for (const std::span<const SweepCell> run : runs_of(result, true)) {
    Extent maxima;
    const SweepCell* fastest = run.data();
    for (const SweepCell& cell : run) {
      maxima.add(cell.maxima);
      if (cell.lyapunov > fastest->lyapunov) fastest = &cell;
    }
    const CellKind kind = kind_of(run[0], true);
    Cell regime = kind.words();
    std::string exponent = run.size() > 1 && kind.regime != Regime::Periodic ? "up to " : "";
    exponent += exponent_cell(fastest->lyapunov, fastest->lyapunov_error).on_terminal;
    if (kind.regime == Regime::Periodic)
      regime.on_terminal += ", " + typed(counted(kind.peaks, "peak"));
    Row& row = table.add(
        {{grid_value(result, run[0]), span_text({run[0].parameters[0], run.back().parameters[0]})},
         grid_value(result, run.back()),
         regime,
         peaks_text(kind),
         span_text(maxima),
         std::isfinite(fastest->lyapunov) ? exponent : "",
         run[0].note},
        table.rows.size() >= kMostRowsTyped);
    if (run.size() == 1) row.remark = run[0].note;
  }
  return table;
}

/// With the second parameter upwards.
std::string map_text(const SweepResult& result) {
  constexpr int kMostColumns = 72;
  constexpr int kMostLines = 36;
  const Grid& across = result.options.vary[0];
  const Grid& up = result.options.vary[1];
  const int width = std::min(across.count, kMostColumns);
  const int height = std::min(up.count, kMostLines);
  std::string text = fmt::format("{:>10}\n", up.parameter);
  for (int row = height - 1; row >= 0; --row) {
    const std::size_t first =
        static_cast<std::size_t>(row * (up.count - 1) / (height - 1)) * across.count;
    const bool labelled = row == 0 || row == height - 1;
    text += fmt::format("{:>10} |", labelled ? number(result.cells[first].parameters[1]) : "");
    for (int column = 0; column < width; ++column) {
      const SweepCell& cell = result.cells[first + column * (across.count - 1) / (width - 1)];
      const char peaks = cell.peaks > 9 ? '+' : static_cast<char>('0' + cell.peaks);
      const char symbol = cell.regime == Regime::Periodic ? peaks : about(cell.regime).symbol;
      text += cell.computed ? symbol : ' ';
    }
    text += "|\n";
  }
  return text + fmt::format("{:12}{} from {}\n", "", across.parameter,
                            span_text({across.low, across.high}));
}

/// The terminal's table is the key to its map, and the page's tells the peaks apart.
void add_map(Account& account, const SweepResult& result) {
  account.print(map_text(result));
  Table key{.header = {"symbol", "regime", "cells"}};
  for (const auto& [kind, count] : counts_of(result, false)) {
    if (kind.regime == Regime::Periodic) {
      key.add({"1-9 +", "periodic, by peaks of " + result.options.observe, count});
    } else if (!kind.missing) {
      key.add({std::string(1, about(kind.regime).symbol), kind.words(), count});
    }
  }
  account.add(std::move(key));
  Table& table = account.tables.emplace_back(Table{"Regimes", {"regime", "peaks", "cells"}});
  for (const auto& [kind, count] : counts_of(result, true))
    table.add({kind.words(), peaks_text(kind), count});
}

Text regimes_along(const SweepResult& result, const Notation& names) {
  constexpr std::size_t kMostTold = 6;
  const auto runs = runs_of(result, false);
  if (result.options.vary.size() > 1 || runs.size() < 2) return {};
  std::vector<Text> parts;
  for (const auto run : std::span(runs).first(std::min(runs.size(), kMostTold))) {
    parts.push_back(phrase(run.size() == 1 ? "{} at {}" : "{} from {} to {}",
                           {kind_of(run[0], false).words(), grid_value(result, run[0]),
                            grid_value(result, run.back())}));
  }
  if (runs.size() > kMostTold)
    parts.push_back("and then " + counted(runs.size() - kMostTold, "more change"));
  return phrase(" Along the sampled values of {}: {}.",
                {names(result.options.vary[0].parameter), joined(parts, "; ")});
}

}  // namespace

void tell(Account& account, const SweepResult& result, const Notation& names) {
  account.answer = {"No cell was computed."};
  if (result.cells.empty() || result.options.vary.empty()) return;
  std::vector<Text> parts;
  for (const auto& [kind, count] : counts_of(result, false))
    parts.push_back(phrase("{}{} in {}",
                           {kind.regime == Regime::Equilibrium ? "at " : "", kind.words(), count}));
  const Carry carry = result.options.carry;
  const Text neighbour =
      phrase("where the one at the next {} {} ended",
             {carry == Carry::Up ? "lower" : "higher", names(result.options.vary[0].parameter)});
  account.answer = {phrase("Of {}, the solution is {}.{}",
                           {counted(result.cells.size(), "cell"), listed(parts, parts.size()),
                            regimes_along(result, names)}),
                    phrase("Each cell is one simulation, from {}. Other attractors may exist, and "
                           "nothing is known between the cells.",
                           {carry == Carry::None ? "the model's history" : neighbour})};
  if (result.options.vary.size() > 1) return add_map(account, result);
  account.add(runs_table(result, names));
}

}  // namespace hopfline::detail::report
