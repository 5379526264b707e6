#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "hopfline/output.hpp"
#include "output/terminal.hpp"

namespace hopfline {
namespace {

using namespace detail;
using Rows = std::vector<std::vector<std::string>>;

constexpr std::size_t kMostRows = 60;

/// To the second digit of the error.
std::string with_error(double value, double error) {
  if (!std::isfinite(value)) return "";
  if (std::isinf(error)) return fmt::format("about {:.2g}", value);
  if (!(error > 1e-9 * std::abs(value))) return number(value);
  const int decimals = std::clamp(1 - static_cast<int>(std::floor(std::log10(error))), 0, 12);
  return fmt::format("{0:.{2}f} ± {1:.{2}f}", value, error, decimals);
}

std::string regime_text(const SweepCell& cell) {
  if (!cell.computed) return "not computed";
  if (cell.regime != Regime::Periodic) return std::string(name_of(cell.regime));
  return fmt::format("periodic, {} peak{}", cell.peaks, cell.peaks == 1 ? "" : "s");
}

std::string span_text(double low, double high) {
  if (!(low <= high)) return "";
  return number(low) == number(high) ? number(low)
                                     : fmt::format("{} to {}", number(low), number(high));
}

/// One row for each run of cells that are alike.
std::string runs_text(const SweepResult& result) {
  Rows rows{{result.options.vary[0].parameter, "regime", "maxima of " + result.options.observe,
             "largest exponent", "note"}};
  const std::vector<SweepCell>& cells = result.cells;
  for (std::size_t first = 0, end = 0; first < cells.size(); first = end) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    const SweepCell* fastest = &cells[first];
    for (; end < cells.size() && regime_text(cells[end]) == regime_text(cells[first]); ++end) {
      for (const double value : cells[end].maxima) {
        low = std::min(low, value);
        high = std::max(high, value);
      }
      if (cells[end].lyapunov > fastest->lyapunov) fastest = &cells[end];
    }
    const bool varies =
        end > first + 1 && fastest->regime != Regime::Periodic && std::isfinite(fastest->lyapunov);
    rows.push_back(
        {span_text(cells[first].parameters[0], cells[end - 1].parameters[0]),
         regime_text(cells[first]), span_text(low, high),
         (varies ? "up to " : "") + with_error(fastest->lyapunov, fastest->lyapunov_error),
         cells[first].note});
  }
  if (rows.size() <= kMostRows + 1) return aligned(rows);
  const std::size_t more = rows.size() - kMostRows - 1;
  rows.resize(kMostRows + 1);
  return aligned(rows) +
         fmt::format("... and {} more rows; --json and --out give every cell.\n", more);
}

char symbol_of(const SweepCell& cell) {
  if (!cell.computed) return ' ';
  if (cell.regime == Regime::Periodic)
    return cell.peaks > 9 ? '+' : static_cast<char>('0' + cell.peaks);
  return std::string_view(". q#!?")[static_cast<std::size_t>(cell.regime)];
}

/// A map of at most 72 by 36 characters, with the second parameter upwards.
std::string map_text(const SweepResult& result) {
  const Grid& across = result.options.vary[0];
  const Grid& up = result.options.vary[1];
  const int width = std::min(across.count, 72);
  const int height = std::min(up.count, 36);
  std::string text = fmt::format("{:>10}\n", up.parameter);
  for (int row = height - 1; row >= 0; --row) {
    const std::size_t first =
        static_cast<std::size_t>(row * (up.count - 1) / (height - 1)) * across.count;
    const bool labelled = row == 0 || row == height - 1;
    text += fmt::format("{:>10} |", labelled ? number(result.cells[first].parameters[1]) : "");
    for (int column = 0; column < width; ++column)
      text += symbol_of(result.cells[first + column * (across.count - 1) / (width - 1)]);
    text += "|\n";
  }
  text +=
      fmt::format("{:12}{} from {}\n\n", "", across.parameter, span_text(across.low, across.high));
  std::map<Regime, int> counts;
  for (const SweepCell& cell : result.cells) counts[cell.regime] += cell.computed ? 1 : 0;
  Rows rows{{"symbol", "regime", "cells"}};
  for (const auto& [regime, count] : counts) {
    const bool periodic = regime == Regime::Periodic;
    rows.push_back(
        {periodic ? "1-9 +" : std::string(1, symbol_of({.computed = true, .regime = regime})),
         periodic ? "periodic, by peaks of " + result.options.observe
                  : std::string(name_of(regime)),
         std::to_string(count)});
  }
  return text + aligned(rows);
}

}  // namespace

std::string to_text(const SimulateResult& result) {
  if (result.time.empty()) return status_text(result);
  const double end = result.time.back();
  const auto half =
      std::lower_bound(result.time.begin(), result.time.end(), end / 2) - result.time.begin();
  Rows rows{{"state", "at t = 0", "at t = " + number(end), "range since t = " + number(end / 2)}};
  const auto add = [&](const std::string& name, const std::vector<double>& values) {
    if (rows.size() == kMostRows + 1) rows.push_back({"...", "", "", ""});
    if (rows.size() > kMostRows) return;
    const auto undefined = [](double value) { return std::isnan(value); };
    const auto text = [&](double value) { return undefined(value) ? "undefined" : number(value); };
    const auto [least, greatest] = std::minmax_element(values.begin() + half, values.end());
    const bool gaps = std::any_of(values.begin() + half, values.end(), undefined);
    rows.push_back({name, text(values.front()), text(values.back()),
                    gaps ? "not always defined" : span_text(*least, *greatest)});
  };
  for (std::size_t j = 0; j < result.state.size(); ++j)
    add(result.model.states()[j], result.state[j]);
  for (const Auxiliary& quantity : result.auxiliary) add(quantity.name + " (aux)", quantity.values);
  const std::string start = result.equilibrium.state.empty()
                                ? ""
                                : "The history is near the equilibrium " +
                                      assignments(result.model.states(), result.equilibrium.state) +
                                      ".\n";
  return fmt::format("{}{} steps; --json and --out give the solution at {} times.\n\n{}{}", start,
                     result.steps, result.time.size(), aligned(rows), status_text(result));
}

std::string to_text(const LyapunovResult& result) {
  if (result.exponents.empty()) return "No exponent could be computed.\n" + status_text(result);
  std::string text = fmt::format(
      "Lyapunov exponents per unit time, with 95% intervals, over t = {} after a transient of {}",
      number(result.time), number(result.transient));
  text += result.accuracy > 0
              ? fmt::format("\n(the run was to reach ± {}{}):\n\n", number(result.accuracy),
                            result.options.accuracy ? "" : " or 1%")
              : ":\n\n";
  Rows rows{{"exponent", " value", "sign"}};
  for (std::size_t k = 0; k < result.exponents.size(); ++k) {
    const double value = result.exponents[k];
    const bool zero = std::abs(value) <= 2 * result.errors[k];
    rows.push_back({fmt::format("λ{}", k + 1),
                    (value < 0 ? "" : " ") + with_error(value, result.errors[k]),
                    zero        ? "not told from zero"
                    : value > 0 ? "positive"
                                : "negative"});
  }
  text += aligned(rows);
  text += result.dimension ? fmt::format("\nKaplan-Yorke dimension: {:.3g}\n", *result.dimension)
                           : "\nThe Kaplan-Yorke dimension needs enough exponents for a negative "
                             "sum; see --count.\n";
  return text + status_text(result);
}

std::string to_text(const SweepResult& result) {
  return (result.options.vary.size() == 1 ? runs_text(result) : map_text(result)) +
         status_text(result);
}

}  // namespace hopfline
