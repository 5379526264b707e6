#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hopfline/output.hpp"
#include "output/lookup.hpp"
#include "output/terminal.hpp"

namespace hopfline {
namespace {

using namespace detail;
using Rows = std::vector<std::vector<std::string>>;

/// Deep in a cascade, the digits must also tell a doubling from the others.
double tolerance_for(const TraceResult& result, const SpecialPoint& point) {
  double tolerance = result.options.tolerance;
  const double value = varied_value(result, point);
  for (const SpecialPoint& other : result.points) {
    const bool other_level =
        point.orbit && other.orbit && other.orbit->multiple != point.orbit->multiple;
    if (other_level)
      tolerance = std::min(
          tolerance, std::max(0.01 * std::abs(varied_value(result, other) / value - 1), 1e-14));
  }
  return tolerance;
}

/// Each to four digits, or to those that the errors of its three doublings leave.
std::vector<std::string> ratios_text(const TraceResult& result, const Cascade& cascade) {
  std::vector<const SpecialPoint*> chain;
  for (const std::string& label : cascade.points) chain.push_back(&point_labelled(result, label));
  std::vector<std::string> texts;
  for (std::size_t k = 0; k < cascade.ratios.size() && k + 2 < chain.size(); ++k) {
    const double gap =
        std::abs(varied_value(result, *chain[k + 2]) - varied_value(result, *chain[k + 1]));
    const double noise = (chain[k]->error + chain[k + 1]->error + chain[k + 2]->error) / gap;
    texts.push_back(fmt::format("{:.{}g}", cascade.ratios[k],
                                noise < 1e-4   ? 4
                                : noise < 1e-3 ? 3
                                               : 2));
  }
  return texts;
}

/// In a long list, the points at which stability does not change are left to the files.
bool shown(const TraceResult& result, const SpecialPoint& point) {
  return point.unstable == 0 || result.points.size() <= kLongList;
}

std::string points_text(const TraceResult& result) {
  if (result.points.empty()) return "\nNo special point was found.\n";
  Rows rows{{"point", "type", result.options.vary.parameter, "error", "branch", "stability",
             "period", "state"}};
  for (const SpecialPoint& point : result.points) {
    if (!shown(result, point)) continue;
    const std::string times = point.multiplicity > 1 ? fmt::format(" x{}", point.multiplicity) : "";
    rows.push_back(
        {point.label, fmt::format("{}{}", words_for(point.type), times),
         to_accuracy(varied_value(result, point), point.error, tolerance_for(result, point)),
         fmt::format("{:.0e}", point.error), point.branch,
         point.unstable == 0 ? "changes" : "unstable",
         point.orbit ? fmt::format("{:.7g}", point.orbit->period) : "",
         point.hopf ? "" : assignments(result.model.states(), point.state)});
  }
  const std::size_t hidden = result.points.size() + 1 - rows.size();
  return "\n" + (rows.size() > 1 ? aligned(rows) : "") +
         (hidden > 0 ? fmt::format("  {} points between unstable solutions are not shown; --json "
                                   "and --out list them\n",
                                   hidden)
                     : "");
}

std::string hopf_text(const TraceResult& result) {
  Rows rows{
      {"Hopf", "omega", "dλ/d" + result.options.vary.parameter, "l1", "mu2", "T2", "criticality"}};
  for (const SpecialPoint& point : result.points) {
    if (const auto& hopf = point.hopf; hopf && shown(result, point)) {
      rows.push_back({point.label, fmt::format("{:.9g}", hopf->omega), complex_text(hopf->dlambda),
                      number(hopf->l1), number(hopf->mu2), number(hopf->t2),
                      std::string(name_of(hopf->criticality))});
    }
  }
  return rows.size() > 1 ? "\n" + aligned(rows) : "";
}

/// The stretches of a branch on which all the eigenvalues are on the stable side.
std::string stable_stretches(const Branch& branch, const Range& range) {
  const auto on_boundary = [&](const Sample& sample) {
    if (sample.leading.empty()) return false;
    const auto leading = sample.leading.front();
    return branch.kind == BranchKind::Orbit ? std::abs(leading) > 1 - 1e-9
                                            : leading.real() >= -1e-12 * std::abs(leading);
  };
  std::vector<std::string> stretches;
  const auto stable = [](const Sample& sample) { return sample.unstable == 0 && sample.resolved; };
  const auto end = branch.samples.end();
  for (auto first = std::find_if(branch.samples.begin(), end, stable); first != end;) {
    const auto last = std::find_if_not(first, end, stable);
    const auto [low, high] = std::minmax_element(
        first, last, [](const Sample& a, const Sample& b) { return a.parameters < b.parameters; });
    const std::string from = place(low->parameters[0], range);
    const std::string to = place(high->parameters[0], range);
    if (last - first > 1 && !std::all_of(first, last, on_boundary)) {
      stretches.push_back(from == to ? "at " + from : fmt::format("{} to {}", from, to));
    }
    first = std::find_if(last, end, stable);
  }
  return stretches.empty() ? "nowhere" : fmt::format("{}", fmt::join(stretches, ", "));
}

std::string branches_text(const TraceResult& result) {
  if (result.branches.empty()) return "";
  Rows rows{{"branch", "of", "from", "to", "stable"}};
  for (const Branch& branch : result.branches) {
    const auto end = [&](const BranchEnd& which, const Sample& sample) {
      return which.point.empty()
                 ? fmt::format("{} ({})", place(sample.parameters[0], result.options.vary),
                               words_for(which))
                 : words_for(which);
    };
    rows.push_back(
        {branch.label,
         branch.kind == BranchKind::Equilibrium ? "equilibria"
                                                : fmt::format("period {}", branch.multiple),
         end(branch.ends[0], branch.samples.front()), end(branch.ends[1], branch.samples.back()),
         stable_stretches(branch, result.options.vary)});
  }
  return "\n" + aligned(rows);
}

std::string cascades_text(const TraceResult& result) {
  std::string text;
  for (const Branch& branch : result.branches) {
    const auto& [first, last] = branch.ends;
    if (first.reason != EndReason::PeriodDoubling || last.reason != EndReason::PeriodDoubling ||
        last.point.empty())
      continue;
    text += fmt::format("Period-{} bubble between {} and {}\n", branch.multiple, first.point,
                        last.point);
  }
  for (const Cascade& cascade : result.cascades) {
    if (cascade.ratios.empty() || cascade.ratios.back() < 1) continue;
    text += fmt::format("Cascade {}\n  ratios of gaps: {}\n", fmt::join(cascade.points, ", "),
                        fmt::join(ratios_text(result, cascade), ", "));
    text += cascade.accumulation ? fmt::format("  accumulates at {} = {} ± {:.0e} (extrapolated)\n",
                                               result.options.vary.parameter,
                                               to_accuracy(*cascade.accumulation,
                                                           cascade.accumulation_error / 10, 1e-12),
                                               cascade.accumulation_error)
                                 : "  too short or too irregular to extrapolate\n";
  }
  return text.empty() ? "" : "\n" + text;
}

/// Names the points that give off a branch which the options left out.
std::string left_out_text(const TraceResult& result) {
  if (!result.options.orbits || result.options.all) return "";
  std::vector<std::string> labels;
  for (const SpecialPoint& point : result.points) {
    const bool gives_off = point.hopf || point.type == PointType::PeriodDoubling ||
                           point.type == PointType::CycleBranchPoint;
    const auto ends_here = [&](const Branch& b) {
      return b.ends[0].point == point.label || b.ends[1].point == point.label;
    };
    if (gives_off && point.unstable > 0 &&
        std::none_of(result.branches.begin(), result.branches.end(), ends_here)) {
      labels.push_back(point.label);
    }
  }
  if (labels.empty()) return "";
  const std::string which = labels.size() > 6 ? fmt::format("{} points", labels.size())
                                              : fmt::format("{}", fmt::join(labels, ", "));
  return fmt::format("\nThe orbits born unstable at {} were not followed; --all follows them.\n",
                     which);
}

}  // namespace

std::string to_text(const TraceResult& result) {
  const double start =
      parameter_named(result.model, result.parameters, result.options.vary.parameter);
  const std::string head = equilibrium_text(
      result, fmt::format(" at {} = {:.7g}", result.options.vary.parameter, start));
  if (result.branches.empty()) return head + status_text(result);
  return head + points_text(result) + hopf_text(result) + branches_text(result) +
         cascades_text(result) + left_out_text(result) + status_text(result);
}

}  // namespace hopfline
