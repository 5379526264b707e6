// What the tables hold. Every number has only the digits that its error estimate supports.

#include <algorithm>
#include <map>

#include "output/figures/parts.hpp"
#include "output/lookup.hpp"
#include "output/page/sections.hpp"
#include "output/terminal.hpp"
#include "output/text/numbers.hpp"

namespace hopfline::detail::report {
namespace {

using Tables = std::vector<Table>;

Text whole(std::size_t count) { return {std::to_string(count), Style::Number}; }

/// For a period or a frequency, which has no error estimate of its own: two digits fewer than the
/// tolerance or the point's error stand for, and at most six.
int derived_digits(const CommonOptions& options, const SpecialPoint& point, const Range& range) {
  const double error = std::max(options.tolerance, point.error / (range.high - range.low));
  return std::clamp(digits_of(std::min(error, 1.0)) - 2, 2, 6);
}

Text type_of(const SpecialPoint& point) {
  Text words = detail::words_for(point.type);
  if (point.hopf && point.type == PointType::Hopf)
    words = phrase("{} Hopf", {name_of(point.hopf->criticality)});
  return point.multiplicity > 1 ? phrase("{} ×{}", {words, whole(point.multiplicity)}) : words;
}

Tables tables(const TraceResult& result, const Notation& names) {
  const Range& range = result.options.vary;
  const Text parameter = names(range.parameter);
  Table points{"Special points",
               {"point", "type", parameter, "error", "period", "branch", "stability"}};
  Table hopf{"Hopf points",
             {"point", names.ours("omega", "frequency"),
              phrase("d{}/d{}", {names.ours("lambda", "(root)"), parameter}),
              names.ours("l1", "Lyapunov coefficient"), names.ours("mu2", "direction (mu2)"),
              names.ours("T2", "period change (T2)")}};
  for (const SpecialPoint& point : result.points) {
    const int digits = derived_digits(result.options, point, range);
    Text period;
    if (point.orbit) period = significant(point.orbit->period, digits);
    if (const auto& h = point.hopf) {
      period = significant(period_at(*h), digits);
      const int few = std::min(digits, 4);
      // At a degenerate point these are rounding, or do not exist.
      const auto coefficient = [&](double value) {
        return h->criticality == Criticality::Degenerate ? "–" : significant(value, few);
      };
      hopf.rows.push_back(
          {{point.label, significant(h->omega, digits),
            supported(h->dlambda, std::pow(10.0, -digits - 1) * std::abs(h->dlambda), few),
            coefficient(h->l1), coefficient(h->mu2), coefficient(h->t2)},
           id_of(point)});
    }
    points.rows.push_back(
        {{point.label, type_of(point),
          located(range, varied_value(result, point), point.error, result.options.tolerance),
          error_bound(point.error), period, point.branch,
          point.unstable == 0 ? "changes" : "unstable"},
         id_of(point)});
  }
  return {points, hopf};
}

Tables tables(const ChartResult& result, const Notation& names) {
  const std::array<Range, 2>& vary = result.options.vary;
  Table points{"Codimension-two points",
               {"point", "type", names(vary[0].parameter), names(vary[1].parameter), "error",
                "frequencies", "resonance", "curve"}};
  for (const SpecialPoint& point : result.points) {
    const auto value = [&](const Range& range) {
      return located(range, parameter_named(result.model, point.parameters, range.parameter),
                     point.error, result.options.tolerance);
    };
    const Range& wider = vary[vary[0].high - vary[0].low > vary[1].high - vary[1].low ? 0 : 1];
    std::vector<Text> frequencies;
    for (const double omega : point.frequencies)
      frequencies.push_back(significant(omega, derived_digits(result.options, point, wider)));
    points.rows.push_back({{point.label, type_of(point), value(vary[0]), value(vary[1]),
                            error_bound(point.error), joined(frequencies, ", "),
                            point.resonance.empty() ? "" : "near " + point.resonance, point.branch},
                           id_of(point)});
  }
  Table regions{"Regions, each with a point inside it",
                {"region", "stability", "unstable roots", names(vary[0].parameter),
                 names(vary[1].parameter)}};
  for (const Region& region : result.regions) {
    const auto value = [&](std::size_t k) {
      return significant(region.sample[k],
                         digits_within(region.sample[k], vary[k].high - vary[k].low, 5));
    };
    const bool none = region.equilibria.empty();
    regions.rows.push_back(
        {{region.label,
          none && region.confirmed ? "no equilibrium" : words_for(stability_of(region)),
          none || !region.confirmed ? "" : whole(region.equilibria[0].unstable), value(0),
          value(1)}});
  }
  return {points, regions};
}

Tables tables(const RootsResult& result, const Notation& names) {
  const Text root = names.ours("lambda", "(root)");
  const int digits = digits_of(result.options.tolerance) + 1;
  Table table{"Characteristic roots", {"Re " + root, "Im " + root, "error"}};
  for (std::size_t k = 0; k < result.roots.size(); ++k) {
    const std::complex<double> value = result.roots[k];
    if (value.imag() < 0) continue;
    const double error = std::max(result.errors[k], 1e-15 * std::abs(value));
    table.rows.push_back({{supported(value.real(), error, digits),
                           (value.imag() > 0 ? Text("±", Style::Number) : "") +
                               supported(value.imag(), error, digits),
                           error_bound(result.errors[k])}});
  }
  return {table};
}

Tables tables(const EquilibriaResult& result, const Notation& names) {
  const int digits = std::clamp(digits_of(result.options.tolerance) - 1, 2, 7);
  Table table{"Equilibria",
              {"no.", "state", "stability", "unstable roots", "rightmost root", "note"}};
  for (const ListedEquilibrium& e : result.equilibria) {
    const auto rightmost = [&] {
      return supported(e.roots[0], 1e-9 * std::abs(e.roots[0]), std::min(digits, 5));
    };
    table.rows.push_back(
        {{whole(table.rows.size() + 1), names.assignments(result.model.states(), e.state, digits),
          words_for(stability_of(e.unstable, e.on_axis, e.confirmed)),
          (e.confirmed ? "" : "at least ") + whole(e.unstable), e.roots.empty() ? "" : rightmost(),
          e.isolated ? "" : "one of a continuum"}});
  }
  return {table};
}

Text remark_on(const ClaimResult& claim) {
  std::vector<Text> parts{claim.note};
  if (claim.points > 1) parts.push_back(counted(claim.points, "point") + " tried");
  if (claim.cause) parts.push_back("cause: " + Text(claim.explanation));
  if (claim.verdict != Verdict::Holds) {
    std::string options = claim.counterexample.empty() ? "" : "--set " + claim.counterexample;
    if (!claim.guess.empty()) options += (options.empty() ? "--guess " : " --guess ") + claim.guess;
    parts.push_back((claim.verdict == Verdict::Fails ? "counterexample: " : "at ") +
                    (options.empty() ? "the model's own values" : Text(options, Style::Code)));
  }
  return joined(parts, "; ");
}

Tables tables(const CheckResult& result, const Notation& /*names*/) {
  Table table{"Verdicts", {"line", "claim", "verdict", "left side", "right side", "error"}};
  for (const ClaimResult& claim : result.claims) {
    std::string_view text = claim.text;
    if (text.starts_with("claim ")) text.remove_prefix(std::string_view("claim ").size());
    Row row{{whole(claim.line), Text(text, Style::Code), name_of(claim.verdict), "", "", ""},
            "",
            remark_on(claim)};
    if (const auto& c = claim.comparison; has_sides(claim)) {
      const int digits = sides_digits(*c);
      row.cells[3] = supported(c->left, c->error, digits);
      row.cells[4] = supported(c->right, c->error, digits);
      row.cells[5] = error_bound(c->error);
    }
    table.rows.push_back(std::move(row));
  }
  return {table};
}

Tables tables(const SimulateResult& /*result*/, const Notation& /*names*/) { return {}; }

Tables tables(const LyapunovResult& result, const Notation& /*names*/) {
  Table table{"Lyapunov exponents", {"no.", "exponent, with its 95% interval"}};
  for (std::size_t k = 0; k < result.exponents.size(); ++k)
    table.rows.push_back({{whole(k + 1), with_error(result.exponents[k], result.errors[k])}});
  return {table};
}

Tables tables(const SweepResult& result, const Notation& names) {
  const auto peaks = [](const SweepCell& cell) {
    return cell.regime == Regime::Periodic ? whole(cell.peaks) : "";
  };
  if (result.options.vary.size() == 1) {
    const Grid& grid = result.options.vary[0];
    Table table{
        "Regimes",
        {"first " + names(grid.parameter), "last " + names(grid.parameter), "regime", "peaks"}};
    for (const Spell& spell : spells_of(result, true)) {
      table.rows.push_back({{grid_value(grid, spell.first->parameters[0]),
                             grid_value(grid, spell.last->parameters[0]), regime_of(*spell.first),
                             peaks(*spell.first)},
                            "",
                            spell.first == spell.last ? spell.first->note : ""});
    }
    return {table};
  }
  std::map<std::tuple<bool, Regime, int>, std::vector<const SweepCell*>> kinds;
  for (const SweepCell& cell : result.cells)
    kinds[{!cell.computed, cell.regime, cell.regime == Regime::Periodic ? cell.peaks : 0}]
        .push_back(&cell);
  Table table{"Regimes", {"regime", "peaks", "cells"}};
  for (const auto& [kind, cells] : kinds)
    table.rows.push_back({{regime_of(*cells[0]), peaks(*cells[0]), whole(cells.size())}});
  return {table};
}

}  // namespace

std::vector<Table> tables_of(const Result& result) {
  const Notation names(common_of(result).model);
  Tables all = std::visit([&](const auto& held) { return tables(held, names); }, result);
  std::erase_if(all, [](const Table& table) { return table.rows.empty(); });
  return all;
}

}  // namespace hopfline::detail::report
