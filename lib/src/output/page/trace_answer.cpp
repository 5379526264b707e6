// The sentences that sum up a trace.

#include <algorithm>
#include <map>

#include "output/figures/parts.hpp"
#include "output/lookup.hpp"
#include "output/page/sections.hpp"
#include "output/text/numbers.hpp"

namespace hopfline::detail::report {
namespace {

class Narrator {
 public:
  explicit Narrator(const TraceResult& result)
      : result_(result), names_(result.model), parameter_(names_(result.options.vary.parameter)) {
    for (const Branch& branch : result.branches)
      (branch.kind == BranchKind::Orbit ? orbits_ : equilibria_).push_back(&branch);
  }

  Answer answer() const {
    if (result_.branches.empty()) {
      return {result_.equilibrium.state.empty()
                  ? "No equilibrium was found, so no branch was followed."
                  : "No branch could be followed from the equilibrium."};
    }
    return {joined({equilibria(), changes_of_equilibria()}, " "),
            joined({orbits(), changes_of_orbits(), cascade()}, " "),
            joined({start(), limits(), last_doublings()}, " ")};
  }

 private:
  /// Where the branches have this stability, rising, with overlaps joined.
  std::vector<Extent> intervals(const std::vector<const Branch*>& branches,
                                Stability stability) const {
    std::vector<Extent> parts;
    for (const Branch* branch : branches) {
      for (const Stretch& stretch : stretches_of(result_, *branch)) {
        Extent part;
        for (std::size_t k = stretch.first; k <= stretch.last; ++k)
          part.add(branch->samples[k].parameters[0]);
        if (stretch.stability == stability && !part.empty()) parts.push_back(part);
      }
    }
    std::sort(parts.begin(), parts.end(),
              [](const Extent& a, const Extent& b) { return a.low < b.low; });
    std::vector<Extent> merged;
    for (const Extent& part : parts) {
      if (merged.empty() || part.low > merged.back().high) merged.push_back(part);
      merged.back().add(part.high);
    }
    return merged;
  }

  Text where(const std::vector<Extent>& parts) const {
    const Range& range = result_.options.vary;
    const auto is_edge = [&](double value) {
      return std::min(std::abs(value - range.low), std::abs(value - range.high)) <
                 1e-13 * (range.high - range.low) &&
             std::none_of(result_.points.begin(), result_.points.end(),
                          [&](const SpecialPoint& point) {
                            return std::abs(varied_value(result_, point) - value) <=
                                   1e-9 * (range.high - range.low);
                          });
    };
    std::vector<Text> items;
    for (const Extent& part : parts) {
      const Text low = in_brief(result_, part.low);
      const Text high = in_brief(result_, part.high);
      items.push_back(plain(low) == plain(high)
                          ? phrase("{} ≈ {}", {parameter_, low})
                          : joined({low, is_edge(part.low) ? "≤" : "<", parameter_,
                                    is_edge(part.high) ? "≤" : "<", high},
                                   "\u00A0"));
    }
    const bool many = items.size() > 4;
    return listed(items, 4) + (many ? " intervals" : "");
  }

  Text stability_along(const Branch& branch) const {
    const auto rising = [](const Sample& a, const Sample& b) {
      return a.parameters[0] < b.parameters[0];
    };
    const bool folded = !std::is_sorted(branch.samples.begin(), branch.samples.end(), rising) &&
                        !std::is_sorted(branch.samples.rbegin(), branch.samples.rend(), rising);
    std::vector<Text> parts;
    for (const Stability stability :
         {Stability::Stable, Stability::Unstable, Stability::Undecided}) {
      const std::vector<Extent> found = intervals({&branch}, stability);
      const Text words =
          stability == Stability::Undecided ? "of undecided stability" : words_for(stability);
      if (!found.empty())
        parts.push_back(
            phrase(folded ? "one that is {} for {}" : "{} for {}", {words, where(found)}));
    }
    if (parts.empty())
      return phrase("The branch {} could not be followed beyond its first point.", {branch.label});
    if (parts.size() > 1) parts.back() = "and " + parts.back();
    const Text all = joined(parts, ", ");
    if (folded)
      return phrase(
          "The branch {} turns back on itself, so equilibria coexist: there is at least {}.",
          {branch.label, all});
    return equilibria_.size() == 1 ? phrase("The equilibrium is {}.", {all})
                                   : phrase("The equilibrium {} is {}.", {branch.label, all});
  }

  /// Where a branch stops inside the range, the intervals alone would suggest a change of
  /// stability.
  Text ends_of(const Branch& branch) const {
    static const std::map<EndReason, std::string_view> reasons{
        {EndReason::Negative, "a population reaches zero"},
        {EndReason::Unbounded, "it grows without bound"},
        {EndReason::UnboundedPeriod, "its period grows without bound"},
        {EndReason::Failed, "the computation gave up"},
        {EndReason::Cancelled, "the computation was cancelled"}};
    std::vector<Text> ends;
    for (const bool last : {false, true}) {
      const auto reason = reasons.find(branch.ends[last ? 1 : 0].reason);
      const Sample& sample = last ? branch.samples.back() : branch.samples.front();
      if (reason == reasons.end()) continue;
      ends.push_back(phrase("at {}\u00A0=\u00A0{}, where {}",
                            {parameter_, in_brief(result_, sample.parameters[0]), reason->second}));
    }
    return ends.empty() ? Text()
                        : phrase("The branch {} stops {}.", {branch.label, joined(ends, ", and ")});
  }

  Text equilibria() const {
    constexpr std::size_t kMostTold = 3;
    std::vector<Text> sentences;
    if (equilibria_.size() > kMostTold) {
      const std::vector<Extent> stable = intervals(equilibria_, Stability::Stable);
      return phrase("{} branches of equilibria were followed. {}.",
                    {std::to_string(equilibria_.size()),
                     stable.empty() ? "None was found to be stable anywhere"
                                    : "At least one is stable for " + where(stable)});
    }
    for (const Branch* branch : equilibria_)
      sentences.push_back(joined({stability_along(*branch), ends_of(*branch)}, " "));
    return joined(sentences, " ");
  }

  std::vector<const SpecialPoint*> changes(bool of_orbits) const {
    std::vector<const SpecialPoint*> points = by_importance(result_.points);
    std::erase_if(points, [&](const SpecialPoint* point) {
      return point->unstable > 0 || point->orbit.has_value() != of_orbits;
    });
    return points;
  }

  Text at(const SpecialPoint& point) const {
    return phrase("{}\u00A0=\u00A0{} ({})",
                  {parameter_, in_brief(result_, varied_value(result_, point)), point.label});
  }

  /// The normal form tells the orbits' side and stability only for a simple pair with l1 ≠ 0.
  Text hopf(const SpecialPoint& point) const {
    const HopfData& data = *point.hopf;
    if (point.multiplicity > 1) {
      return phrase("At {}, {} equal pairs of roots reach the imaginary axis together.",
                    {at(point), std::to_string(point.multiplicity)});
    }
    if (data.criticality == Criticality::Degenerate || !(std::abs(data.mu2) > 0)) {
      return phrase(
          "At {} there is a Hopf point that is degenerate, so it does not tell what orbits are "
          "born.",
          {at(point)});
    }
    return phrase(
        "At {} a {} Hopf bifurcation gives off {} orbits, of period {} at first, towards {} {}.",
        {at(point), name_of(data.criticality),
         data.criticality == Criticality::Supercritical ? "stable" : "unstable",
         significant(period_at(data), 4), data.mu2 > 0 ? "larger" : "smaller", parameter_});
  }

  Text changes_of_equilibria() const {
    constexpr std::size_t kMostTold = 3;
    const std::vector<const SpecialPoint*> points = changes(false);
    std::vector<Text> sentences;
    for (std::size_t k = 0; k < std::min(points.size(), kMostTold); ++k) {
      const SpecialPoint& point = *points[k];
      sentences.push_back(
          point.hopf
              ? hopf(point)
              : phrase("At {} there is a {}.",
                       {at(point), point.type == PointType::Fold ? "fold" : "branch point"}));
    }
    if (points.size() > kMostTold) {
      sentences.push_back(phrase("The stability of an equilibrium also changes at {}.",
                                 {census({points.begin() + kMostTold, points.end()})}));
    }
    if (result_.points.empty()) sentences.emplace_back("No bifurcation was found.");
    std::vector<const SpecialPoint*> others = by_importance(result_.points);
    std::erase_if(others, [](const SpecialPoint* point) { return point->unstable == 0; });
    if (!others.empty())
      sentences.push_back(
          phrase("Solutions that are already unstable carry {}.", {census(others)}));
    return joined(sentences, " ");
  }

  Text orbits() const {
    if (orbits_.empty()) return {};
    const std::vector<Extent> stable = intervals(orbits_, Stability::Stable);
    std::vector<Text> sentences{
        stable.empty() ? "Periodic orbits were followed, and none was found to be stable."
                       : phrase("Stable periodic orbits were found for {}.", {where(stable)})};
    for (const Branch* branch : orbits_) {
      if (const Text ends = ends_of(*branch); !ends.empty() && sentences.size() < 3)
        sentences.push_back(ends);
    }
    return joined(sentences, " ");
  }

  Text changes_of_orbits() const {
    const std::vector<const SpecialPoint*> points = changes(true);
    if (points.empty()) return {};
    return phrase(
        "The stability of an orbit changes at {}, {} {}.",
        {census(points), points.size() == 1 ? "at" : "the lowest at", at(*points.front())});
  }

  /// Stable orbits may go on beyond a doubling at which the trace stopped.
  Text last_doublings() const {
    std::vector<Text> labels;
    for (const SpecialPoint* point : changes(true)) {
      const auto starts = [&](const Branch* b) {
        return b->ends[0].point == point->label || b->ends[1].point == point->label;
      };
      if (point->type == PointType::PeriodDoubling &&
          std::none_of(orbits_.begin(), orbits_.end(), starts))
        labels.emplace_back(point->label);
    }
    return labels.empty() ? Text()
                          : phrase("The orbits born at {} were not followed.", {listed(labels)});
  }

  Text start() const {
    const StartingEquilibrium& start = result_.equilibrium;
    if (start.state.empty()) return {};
    const std::string& varied = result_.options.vary.parameter;
    return phrase(
        "The trace started from the equilibrium {} at {}{}.",
        {names_.assignments(result_.model.states(), start.state, 5),
         names_.assignments({varied}, {parameter_named(result_.model, result_.parameters, varied)}),
         start.others.empty() ? ""
                              : phrase(", one of {} that a search found",
                                       {std::to_string(start.others.size() + 1)})});
  }

  Text cascade() const {
    const auto found =
        std::find_if(result_.cascades.begin(), result_.cascades.end(),
                     [](const Cascade& c) { return c.accumulation && !c.points.empty(); });
    if (found == result_.cascades.end()) return {};
    return phrase(
        "A cascade of {} runs from {} to {}; if it goes on as it began, it accumulates at "
        "{}\u00A0=\u00A0{}.",
        {counted(found->points.size(), "doubling"), found->points.front(), found->points.back(),
         parameter_, with_error(*found->accumulation, found->accumulation_error)});
  }

  Text limits() const {
    const TraceOptions& options = result_.options;
    if (!options.orbits)
      return "Periodic orbits were not followed, and other equilibria may exist.";
    return phrase("Only solutions connected to it{} were followed{}; others may exist.",
                  {options.from_simulation ? " or to a simulated orbit" : "",
                   options.all ? "" : ", and orbits only from where stability changes"});
  }

  const TraceResult& result_;
  Notation names_;
  Text parameter_;
  std::vector<const Branch*> equilibria_;
  std::vector<const Branch*> orbits_;
};

}  // namespace

Answer answer_of(const TraceResult& result) { return Narrator(result).answer(); }

}  // namespace hopfline::detail::report
