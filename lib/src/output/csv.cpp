#include "output/csv.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <set>

#include "output/lookup.hpp"

namespace hopfline::detail {
namespace {

using Names = std::vector<std::string>;

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

/// Numbers, labels and the model's names hold no comma or quote and do not start like a
/// spreadsheet's formula. Other text goes through `in_quotes`.
class Csv {
 public:
  /// A column of the model's that has the name of one of ours gets an underscore.
  Csv(Names ours, const Names& theirs) {
    std::set<std::string> taken(ours.begin(), ours.end());
    for (std::string name : theirs) {
      while (!taken.insert(name).second) name += '_';
      ours.push_back(name);
    }
    row(ours);
  }

  template <typename... Cells>
  void row(const Cells&... cells) {
    (add(cells), ...);
    text_.back() = '\n';
  }
  std::string text() && { return std::move(text_); }

 private:
  void add(std::string_view cell) { text_.append(cell).push_back(','); }
  void add(double cell) { add(std::isfinite(cell) ? fmt::to_string(cell) : ""); }
  template <typename Cell>
  void add(const std::vector<Cell>& cells) {
    for (const Cell& cell : cells) add(cell);
  }

  std::string text_;
};

Names with_varied(const TraceResult& result, const Names& suffixes) {
  Names names{result.options.vary.parameter};
  for (const std::string& suffix : suffixes) {
    for (const std::string& state : result.model.states()) names.push_back(state + suffix);
  }
  return names;
}

std::string points_table(const TraceResult& result) {
  Csv table(
      {"label", "type", "branch", "error", "unstable", "period", "multiple", "omega", "dlambda_re",
       "dlambda_im", "c1_re", "c1_im", "l1", "mu2", "beta2", "T2", "criticality"},
      with_varied(result, {""}));
  for (const SpecialPoint& point : result.points) {
    std::vector<double> orbit(2, kMissing);
    std::vector<double> hopf(9, kMissing);
    if (point.orbit) orbit = {point.orbit->period, static_cast<double>(point.orbit->multiple)};
    if (const auto& h = point.hopf) {
      hopf = {h->omega,     h->dlambda.real(), h->dlambda.imag(),
              h->c1.real(), h->c1.imag(),      h->l1,
              h->mu2,       h->beta2,          h->t2};
    }
    std::vector<double> state = point.state;
    state.resize(result.model.states().size(), kMissing);
    table.row(point.label, name_of(point.type), point.branch, point.error, point.unstable, orbit,
              hopf, point.hopf ? name_of(point.hopf->criticality) : "", varied_value(result, point),
              state);
  }
  return std::move(table).text();
}

std::string branches_table(const TraceResult& result, BranchKind kind) {
  const bool orbits = kind == BranchKind::Orbit;
  Names ours{"branch", "unstable", "resolved", "leading_re", "leading_im"};
  if (orbits) ours.insert(ours.end(), {"multiple", "period"});
  Csv table(ours, with_varied(result, orbits ? Names{"_min", "_max"} : Names{""}));
  for (const Branch& branch : result.branches) {
    if (branch.kind != kind) continue;
    for (const Sample& sample : branch.samples) {
      const std::complex<double> leading =
          sample.leading.empty() ? std::complex(kMissing, kMissing) : sample.leading.front();
      std::vector<double> orbit;
      if (orbits) orbit = {static_cast<double>(branch.multiple), sample.period};
      table.row(branch.label, sample.unstable, sample.resolved ? 1 : 0, leading.real(),
                leading.imag(), orbit, sample.parameters, sample.state, sample.minimum,
                sample.maximum);
    }
  }
  return std::move(table).text();
}

std::string profiles_table(const TraceResult& result) {
  Csv table({"label", "t"}, result.model.states());
  for (const SpecialPoint& point : result.points) {
    for (std::size_t k = 0; point.orbit && k < point.orbit->time.size(); ++k) {
      std::vector<double> state;
      for (const auto& values : point.orbit->profile) state.push_back(values[k]);
      table.row(point.label, point.orbit->time[k], state);
    }
  }
  return std::move(table).text();
}

std::string cascades_table(const TraceResult& result) {
  Csv table({"cascade", "label", "multiple", "ratio", "accumulation", "accumulation_error"},
            with_varied(result, {}));
  int number = 0;
  for (const Cascade& cascade : result.cascades) {
    ++number;
    for (std::size_t k = 0; k < cascade.points.size(); ++k) {
      const SpecialPoint& point = point_labelled(result, cascade.points[k]);
      const double ratio =
          k >= 2 && k - 2 < cascade.ratios.size() ? cascade.ratios[k - 2] : kMissing;
      table.row(number, point.label, point.orbit->multiple, ratio,
                cascade.accumulation.value_or(kMissing),
                cascade.accumulation ? cascade.accumulation_error : kMissing,
                varied_value(result, point));
    }
  }
  return std::move(table).text();
}

Names with_varied(const ChartResult& result, const Names& more) {
  Names names{result.options.vary[0].parameter, result.options.vary[1].parameter};
  names.insert(names.end(), more.begin(), more.end());
  return names;
}

std::string in_quotes(std::string_view text) {
  const bool like_formula = text.find_first_of("=+-@\t\r") == 0;
  std::string cell = like_formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

std::vector<double> padded(std::vector<double> values, std::size_t size) {
  values.resize(size, kMissing);
  return values;
}

std::string points_table(const ChartResult& result) {
  Csv table({"label", "type", "branch", "error", "unstable", "omega1", "omega2", "resonance"},
            with_varied(result, result.model.states()));
  for (const SpecialPoint& point : result.points) {
    const auto value = [&](int k) {
      return parameter_named(result.model, point.parameters, result.options.vary[k].parameter);
    };
    std::string resonance = point.resonance;  // A spreadsheet would read 1:2 as a time of day.
    if (!resonance.empty()) resonance.replace(resonance.find(':'), 1, " to ");
    table.row(point.label, name_of(point.type), point.branch, point.error, point.unstable,
              padded(point.frequencies, 2), resonance, value(0), value(1), point.state);
  }
  return std::move(table).text();
}

std::string curves_table(const ChartResult& result) {
  Csv table({"branch", "kind", "unstable", "multiple", "period", "omega", "l1", "dlambda1_re",
             "dlambda1_im", "dlambda2_re", "dlambda2_im", "unstable_side"},
            with_varied(result, result.model.states()));
  for (const Curve& curve : result.curves) {
    for (const CurveSample& s : curve.samples) {
      std::vector<double> orbit;
      std::vector<double> hopf;
      if (curve.multiple > 0) orbit = {static_cast<double>(curve.multiple), s.period};
      if (curve.kind == CurveKind::Hopf) {
        hopf = {s.omega,
                s.l1,
                s.dlambda[0].real(),
                s.dlambda[0].imag(),
                s.dlambda[1].real(),
                s.dlambda[1].imag(),
                static_cast<double>(s.unstable_side)};
      }
      table.row(curve.label, name_of(curve.kind), s.unstable, padded(orbit, 2), padded(hopf, 7),
                s.parameters[0], s.parameters[1], padded(s.state, result.model.states().size()));
    }
  }
  return std::move(table).text();
}

std::string regions_table(const ChartResult& result) {
  Csv table({"region", "unstable", "ring"}, with_varied(result, {}));
  for (const Region& region : result.regions) {
    const double unstable = region.equilibria.empty() ? kMissing : region.equilibria[0].unstable;
    for (std::size_t ring = 0; ring <= region.holes.size(); ++ring) {
      for (const PlanePoint& corner : ring == 0 ? region.outline : region.holes[ring - 1]) {
        table.row(region.label, unstable, static_cast<double>(ring), corner[0], corner[1]);
      }
    }
  }
  return std::move(table).text();
}

}  // namespace

Tables csv_tables(const EquilibriaResult& result) {
  Csv table({"isolated", "unstable", "on_axis", "leading_re", "leading_im"}, result.model.states());
  for (const ListedEquilibrium& e : result.equilibria) {
    const std::complex<double> leading =
        e.roots.empty() ? std::complex(kMissing, kMissing) : e.roots.front();
    table.row(e.isolated ? 1 : 0, e.unstable, e.on_axis, leading.real(), leading.imag(), e.state);
  }
  return {{"equilibria.csv", std::move(table).text()}};
}

Tables csv_tables(const CheckResult& result) {
  Csv table({"line", "text", "verdict", "left_re", "left_im", "right_re", "right_im", "difference",
             "error", "tolerance", "points", "cause", "counterexample"},
            {});
  for (const ClaimResult& claim : result.claims) {
    std::vector<double> numbers;
    if (const auto& c = claim.comparison) {
      numbers = {c->left.real(),
                 c->left.imag(),
                 c->right.real(),
                 c->right.imag(),
                 std::abs(c->left - c->right),
                 c->error,
                 c->tolerance};
    }
    table.row(claim.line, in_quotes(claim.text), name_of(claim.verdict), padded(numbers, 7),
              claim.points, claim.cause ? name_of(*claim.cause) : "",
              in_quotes(claim.counterexample));
  }
  return {{"claims.csv", std::move(table).text()}};
}

Tables csv_tables(const ChartResult& result) {
  return {{"points.csv", points_table(result)},
          {"curves.csv", curves_table(result)},
          {"regions.csv", regions_table(result)}};
}

Tables csv_tables(const RootsResult& result) {
  Csv table({"re", "im", "error"}, {});
  for (std::size_t k = 0; k < result.roots.size(); ++k)
    table.row(result.roots[k].real(), result.roots[k].imag(), result.errors[k]);
  return {{"roots.csv", std::move(table).text()}};
}

Tables csv_tables(const TraceResult& result) {
  return {{"points.csv", points_table(result)},
          {"equilibria.csv", branches_table(result, BranchKind::Equilibrium)},
          {"orbits.csv", branches_table(result, BranchKind::Orbit)},
          {"profiles.csv", profiles_table(result)},
          {"cascades.csv", cascades_table(result)}};
}

Tables csv_tables(const SimulateResult& result) {
  Names names = auxiliary_names(result);
  names.insert(names.begin(), result.model.states().begin(), result.model.states().end());
  Csv table({"t"}, names);
  std::vector<double> state(result.state.size());
  std::vector<double> auxiliary(result.auxiliary.size());
  for (std::size_t i = 0; i < result.time.size(); ++i) {
    for (std::size_t k = 0; k < state.size(); ++k) state[k] = result.state[k][i];
    for (std::size_t k = 0; k < auxiliary.size(); ++k) auxiliary[k] = result.auxiliary[k].values[i];
    table.row(result.time[i], state, auxiliary);
  }
  return {{"solution.csv", std::move(table).text()}};
}

Tables csv_tables(const LyapunovResult& result) {
  Csv exponents({"index", "exponent", "error"}, {});
  for (std::size_t k = 0; k < result.exponents.size(); ++k)
    exponents.row(static_cast<double>(k + 1), result.exponents[k], result.errors[k]);
  Csv running({"index", "t", "exponent"}, {});
  for (std::size_t k = 0; k < result.running.size(); ++k) {
    for (std::size_t i = 0; i < result.running_time.size(); ++i)
      running.row(static_cast<double>(k + 1), result.running_time[i], result.running[k][i]);
  }
  return {{"exponents.csv", std::move(exponents).text()},
          {"convergence.csv", std::move(running).text()}};
}

Tables csv_tables(const SweepResult& result) {
  Names varied;
  for (const Grid& grid : result.options.vary) varied.push_back(grid.parameter);
  Csv cells({"cell", "computed", "regime", "peaks", "period", "lyapunov", "lyapunov_error"},
            varied);
  Csv maxima({"cell", "maximum"}, varied);
  int number = 0;
  for (const SweepCell& cell : result.cells) {
    ++number;
    std::vector<double> periodic;
    if (cell.regime == Regime::Periodic) periodic = {static_cast<double>(cell.peaks), cell.period};
    cells.row(number, cell.computed ? 1 : 0, name_of(cell.regime), padded(periodic, 2),
              cell.lyapunov, cell.lyapunov_error, cell.parameters);
    for (const double maximum : cell.maxima) maxima.row(number, maximum, cell.parameters);
  }
  return {{"cells.csv", std::move(cells).text()}, {"maxima.csv", std::move(maxima).text()}};
}

}  // namespace hopfline::detail
