// The sentences that sum up every result but a trace.

#include <algorithm>
#include <map>

#include "output/figures/parts.hpp"
#include "output/page/sections.hpp"
#include "output/terminal.hpp"
#include "output/text/numbers.hpp"

namespace hopfline::detail::report {
namespace {

Text roots_verdict(const RootsResult& result) {
  const bool confirmed = result.confirmed_right_of.has_value();
  switch (stability_of(result.unstable, result.on_axis, confirmed)) {
    case Stability::Stable:
      return "is stable: every characteristic root is left of the imaginary axis";
    case Stability::Unstable:
      return phrase(
          "is unstable, with {}{} right of the imaginary axis",
          {confirmed ? "" : "at least ", counted(result.unstable, "characteristic root")});
    case Stability::Undecided: break;
  }
  if (!confirmed)
    return "was found, but its stability is not known, since the count of its roots was not "
           "confirmed";
  return phrase(
      "has {} on the imaginary axis and none right of it, so the linearisation does not decide its "
      "stability",
      {counted(result.on_axis, "characteristic root")});
}

double signed_area(const std::vector<PlanePoint>& ring, const std::array<Range, 2>& box) {
  const auto unit = [&](std::size_t k, std::size_t axis) {
    return (ring[k][axis] - box[axis].low) / (box[axis].high - box[axis].low);
  };
  double twice = 0;
  for (std::size_t k = 1; k < ring.size(); ++k)
    twice += unit(k - 1, 0) * unit(k, 1) - unit(k, 0) * unit(k - 1, 1);
  return twice / 2;
}

Text share_text(double share) {
  if (share < 0.01) return "less than 1%";
  return share > 0.99 ? "more than 99%" : "about " + fixed(100 * share, 0) + "%";
}

/// Where the charted equilibrium is stable; `regions` is not empty.
Text stable_share(const ChartResult& result, const std::vector<const Region*>& regions,
                  const Text& subject, const Notation& names) {
  double share = 0;
  for (const Region* region : regions) {
    share += signed_area(region->outline, result.options.vary);
    for (const auto& hole : region->holes) share += signed_area(hole, result.options.vary);
  }
  const auto value = [&](std::size_t axis) {
    const Range& range = result.options.vary[axis];
    const double at = regions[0]->sample[axis];
    // The sample is well inside its region, which may itself be thin.
    return names(range.parameter) + "\u00A0=\u00A0" +
           significant(at, digits_within(at, range.high - range.low, 5));
  };
  return phrase(
      "In {}, {} of the box, {} is stable, for example at {}, {}.",
      {counted(regions.size(), "region"), share_text(share), subject, value(0), value(1)});
}

Text stable_regions(const ChartResult& result, const Notation& names) {
  if (result.regions.empty()) return "The box was not divided into regions.";
  std::vector<const Region*> stable;
  std::size_t by_another = 0;
  std::size_t undecided = 0;
  bool several = false;
  for (const Region& region : result.regions) {
    const bool alike = other_zeros(result, region, names).empty();
    several = several || !alike || region.equilibria.size() > 1;
    if (alike && stability_of(region) == Stability::Stable) {
      stable.push_back(&region);
    } else if (stable_equilibria(region) > 0) {
      ++by_another;
    } else if (stability_of(region) == Stability::Undecided &&
               !(region.confirmed && region.equilibria.empty())) {
      ++undecided;
    }
  }
  Text subject = several ? "an equilibrium" : "the equilibrium";
  if (by_another > 0) subject += " with the same zero components as the starting one";
  Text text = stable.empty() ? phrase("No region was found in which {} is stable.", {subject})
                             : stable_share(result, stable, subject, names);
  if (result.curves.empty() && result.regions.size() == 1 && !stable.empty())
    text = phrase("No bifurcation curve was found, and {} is stable wherever it was tested.",
                  {subject});
  if (by_another > 0)
    text += phrase(" In {}, only one with other zero components is stable.",
                   {counted(by_another, "region")});
  if (undecided > 0)
    text += phrase(" In {}, stability is undecided.", {counted(undecided, "region")});
  return text;
}

Text words_for(const Curve& curve, std::size_t k) {
  constexpr std::array kWords{"Hopf bifurcations", "folds",           "branch points",     "",
                              "period doublings",  "folds of cycles", "torus bifurcations"};
  Text words = kWords[static_cast<std::size_t>(curve.kind)];
  if (curve.kind != CurveKind::Hopf) return words;
  const Criticality criticality = criticality_between(curve.samples[k - 1], curve.samples[k]);
  if (criticality != Criticality::Degenerate) return phrase("{} {}", {name_of(criticality), words});
  // Where l1 is known elsewhere, its loss at one place, such as an end, is not worth a sentence.
  const auto known = [](const CurveSample& sample) { return std::abs(sample.l1) > 0; };
  return std::any_of(curve.samples.begin(), curve.samples.end(), known)
             ? Text()
             : words + " of undecided criticality";
}

/// The curves, of orbits or of equilibria, along some part of which nothing else is unstable.
Text boundaries(const ChartResult& result, bool of_orbits) {
  std::map<std::string, std::vector<Text>> labels;
  for (const Curve& curve : result.curves) {
    if ((curve.multiple > 0) != of_orbits || curve.kind == CurveKind::Boundary) continue;
    for (std::size_t k = 1; k < curve.samples.size(); ++k) {
      if (curve.samples[k - 1].unstable > 0 || curve.samples[k].unstable > 0) continue;
      std::vector<Text>& known = labels[plain(words_for(curve, k))];
      if (known.empty() || plain(known.back()) != curve.label) known.emplace_back(curve.label);
    }
  }
  labels.erase("");
  std::vector<Text> kinds;
  for (const auto& [words, curves] : labels)
    kinds.push_back(phrase("{} (on {})", {words, listed(curves, 4)}));
  if (kinds.empty()) return {};
  return phrase("The stability of {} changes at {}.",
                {of_orbits ? "an orbit" : "an equilibrium", listed(kinds)});
}

Text lines_with(const CheckResult& result, Verdict verdict, std::string_view one,
                std::string_view several) {
  std::vector<Text> lines;
  for (const ClaimResult& claim : result.claims) {
    if (claim.verdict == verdict) lines.emplace_back(std::to_string(claim.line));
  }
  if (lines.empty()) return {};
  Text count = counted(lines.size(), one, several);
  if (verdict == Verdict::Holds) return count;
  return phrase("{} ({} {})", {count, lines.size() == 1 ? "line" : "lines", listed(lines, 12)});
}

/// One interval in twenty misses the value, so a sign takes twice its half width, as in the table.
Text meaning_of_exponent(double exponent, double error) {
  if (exponent > 2 * error) {
    return "It is positive beyond its error bar: nearby solutions separate exponentially, which "
           "for a "
           "bounded solution is the mark of chaos.";
  }
  if (exponent < -2 * error)
    return "It is negative beyond its error bar: nearby solutions draw together.";
  return "It cannot be told from zero, which is the value for a periodic or quasiperiodic "
         "solution.";
}

Text regimes_along(const SweepResult& result, const Notation& names) {
  constexpr std::size_t kMostTold = 6;
  const Grid& grid = result.options.vary[0];
  const std::vector<Spell> spells = spells_of(result, false);
  if (result.options.vary.size() > 1 || spells.size() < 2) return {};
  std::vector<Text> parts;
  for (std::size_t k = 0; k < std::min(spells.size(), kMostTold); ++k) {
    const Text first = grid_value(grid, spells[k].first->parameters[0]);
    parts.push_back(
        spells[k].first == spells[k].last
            ? phrase("{} at {}", {regime_of(*spells[k].first), first})
            : phrase("{} from {} to {}", {regime_of(*spells[k].first), first,
                                          grid_value(grid, spells[k].last->parameters[0])}));
  }
  if (spells.size() > kMostTold)
    parts.push_back("and then " + counted(spells.size() - kMostTold, "more change"));
  return phrase("Along the sampled values of {}: {}.",
                {names(grid.parameter), joined(parts, "; ")});
}

}  // namespace

Text census(const std::vector<const SpecialPoint*>& points) {
  std::map<PointType, std::vector<Text>> labels;
  for (const SpecialPoint* point : points) labels[point->type].emplace_back(point->label);
  std::vector<Text> kinds;
  for (const auto& [type, of_type] : labels) {
    std::string one(detail::words_for(type));
    const bool noun =
        one.ends_with("doubling") || one.starts_with("fold") || one.starts_with("branch");
    if (!noun) one += " point";
    const std::size_t end = std::min(one.find(" of "), one.size());
    kinds.push_back(counted(of_type.size(), one, std::string(one).insert(end, "s")));
    if (of_type.size() <= 3) kinds.back() += phrase(" ({})", {listed(of_type)});
  }
  return listed(kinds);
}

std::string_view regime_of(const SweepCell& cell) {
  return cell.computed ? name_of(cell.regime) : "not computed";
}

std::vector<Spell> spells_of(const SweepResult& result, bool by_peaks) {
  std::vector<Spell> spells;
  for (const SweepCell& cell : result.cells) {
    const SweepCell* last = spells.empty() ? nullptr : spells.back().last;
    if (last == nullptr || regime_of(*last) != regime_of(cell) ||
        (by_peaks && cell.regime == Regime::Periodic && last->peaks != cell.peaks)) {
      spells.push_back({&cell, &cell});
    }
    spells.back().last = &cell;
  }
  return spells;
}

Text grid_value(const Grid& grid, double value) {
  const double step = (grid.high - grid.low) / std::max(grid.count - 1, 1);
  return significant(std::abs(value) < 1e-9 * step ? 0 : value,
                     std::max(4, digits_within(value, step, 3)));
}

Answer answer_of(const RootsResult& result) {
  if (result.equilibrium.state.empty()) return {"No equilibrium was found."};
  const Notation names(result.model);
  Text text = phrase(
      "The equilibrium {} {}.",
      {names.assignments(result.model.states(), result.equilibrium.state), roots_verdict(result)});
  if (!result.roots.empty()) {
    const std::complex<double> root = result.roots[0];
    const bool pair = std::abs(root.imag()) > result.errors[0];
    text += phrase(
        " The rightmost {}{} is {}{}.",
        {pair ? "pair" : "root", result.confirmed_right_of ? "" : " that was found",
         supported(root.real(), result.errors[0], 6),
         pair ? phrase(" ± {}\u202Fi", {supported(std::abs(root.imag()), result.errors[0], 6)})
              : ""});
  }
  const std::size_t others = result.equilibrium.others.size();
  if (others == 0) return {text};
  return {text, phrase("The search also found {}.",
                       {counted(others, "other equilibrium", "other equilibria")})};
}

Answer answer_of(const EquilibriaResult& result) {
  std::map<Stability, std::size_t> counts;
  std::size_t in_continuum = 0;
  for (const ListedEquilibrium& e : result.equilibria) {
    ++counts[stability_of(e.unstable, e.on_axis, e.confirmed)];
    if (!e.isolated) ++in_continuum;
  }
  std::vector<Text> parts;
  for (const auto& [stability, count] : counts)
    parts.push_back(phrase("{} {}", {std::to_string(count), words_for(stability)}));
  return {phrase("A seeded search found {}{}{}.{}",
                 {counted(result.equilibria.size(), "equilibrium", "equilibria"),
                  parts.empty() ? "" : ": ", listed(parts),
                  in_continuum == 0 ? ""
                                    : phrase(" Of these, {} not isolated.",
                                             {counted(in_continuum, "is", "are")})}),
          "That is no proof that there are no more."};
}

Answer answer_of(const ChartResult& result) {
  if (result.regions.empty() && result.curves.empty()) {
    return {result.equilibrium.state.empty() ? "No equilibrium was found, so nothing was charted."
                                             : "Nothing could be charted."};
  }
  const Notation names(result.model);
  return {
      joined({stable_regions(result, names), boundaries(result, false), boundaries(result, true),
              result.points.empty()
                  ? ""
                  : phrase("The curves carry {}.", {census(by_importance(result.points))})},
             " "),
      phrase("Equilibria that are not connected to the starting one, small islands and thin "
             "slivers may be missed. {}",
             {result.options.orbits ? "Curves of orbits are sought only from Hopf points in the "
                                      "box, and no count checks that they are complete."
                                    : "Periodic orbits were not followed."})};
}

Answer answer_of(const CheckResult& result) {
  if (result.claims.empty()) return {"No claim was checked."};
  std::vector<Text> parts{lines_with(result, Verdict::Holds, "holds", "hold"),
                          lines_with(result, Verdict::Fails, "fails", "fail"),
                          lines_with(result, Verdict::Undecided, "is undecided", "are undecided")};
  std::erase_if(parts, [](const Text& part) { return part.empty(); });
  return {phrase("Of {} checked, {}.", {counted(result.claims.size(), "claim"), listed(parts)}),
          "A claim that holds was confirmed numerically at the points that were tried, which is "
          "not a proof."};
}

Answer answer_of(const SimulateResult& result) {
  if (result.time.size() < 2 || result.state.empty())
    return {"No step of the solution was computed."};
  const Notation names(result.model);
  const double quarter = std::lerp(result.time.front(), result.time.back(), 0.75);
  const auto first =
      std::lower_bound(result.time.begin(), result.time.end() - 1, quarter) - result.time.begin();
  std::vector<Text> ranges;
  for (const std::size_t state : states_to_show(extents_of(result.state), 3)) {
    Extent extent;
    extent.add({result.state[state].begin() + first, result.state[state].end()});
    const Text low = significant(extent.low, 4);
    const Text high = significant(extent.high, 4);
    const Text name = names(result.model.states()[state]);
    ranges.push_back(plain(low) == plain(high)
                         ? phrase("{} are all {} to four digits", {name, low})
                         : phrase("{} lie between {} and {}", {name, low, high}));
    ranges.back() = "of " + ranges.back();
  }
  return {
      phrase("The solution was followed from {}\u00A0=\u00A0{} to {}{}. In the last quarter of "
             "that time, the samples {}.",
             {names("t"), significant(result.time.front(), 6), significant(result.time.back(), 6),
              result.complete ? "" : ", where it stopped early", listed(ranges)}),
      "This is one solution from one history; it does not show what the model does in the long run "
      "or from another."};
}

Answer answer_of(const LyapunovResult& result) {
  if (result.exponents.empty()) return {"No Lyapunov exponent was obtained."};
  Text text = phrase("The largest Lyapunov exponent is {} per unit time.",
                     {with_error(result.exponents[0], result.errors[0])});
  if (result.complete && std::isfinite(result.errors[0] + result.exponents[0]))
    text += " " + meaning_of_exponent(result.exponents[0], result.errors[0]);
  if (result.complete && result.dimension && result.exponents[0] > 2 * result.errors[0])
    text += phrase(" The Kaplan–Yorke dimension is about {}.", {significant(*result.dimension, 3)});
  if (!(result.time > 0)) return {text};
  return {text, phrase("This is an average over a time of {}, after a transient of {}, along the "
                       "solution from one history. Error bars are 95% intervals.",
                       {significant(result.time, 3), significant(result.transient, 3)})};
}

Answer answer_of(const SweepResult& result) {
  if (result.cells.empty() || result.options.vary.empty()) return {"No cell was computed."};
  std::map<std::pair<bool, Regime>, std::size_t> counts;
  for (const SweepCell& cell : result.cells)
    ++counts[{!cell.computed, cell.computed ? cell.regime : Regime::Undecided}];
  std::vector<Text> parts;
  for (const auto& [kind, count] : counts) {
    const std::string_view words = kind.first ? "not computed" : name_of(kind.second);
    parts.push_back(phrase(
        "{} in {}",
        {kind.second == Regime::Equilibrium ? "at equilibrium" : words, std::to_string(count)}));
  }
  const Notation names(result.model);
  const Carry carry = result.options.carry;
  return {joined({phrase("Of {}, the solution is {}.",
                         {counted(result.cells.size(), "cell"), listed(parts, 7)}),
                  regimes_along(result, names)},
                 " "),
          phrase("Each cell is one simulation, from {}. Other attractors may exist, and nothing is "
                 "known between the cells.",
                 {carry == Carry::None ? "the model's history"
                                       : phrase("where the one at the next {} {} ended",
                                                {carry == Carry::Up ? "lower" : "higher",
                                                 names(result.options.vary[0].parameter)})})};
}

}  // namespace hopfline::detail::report
