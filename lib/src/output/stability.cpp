#include "output/stability.hpp"

#include <cmath>
#include "model/definition.hpp"
#include "model/linearity.hpp"

namespace hopfline::detail::report {
namespace {

/// For each sample, the special point there, if there is one.
std::vector<const SpecialPoint*> points_along(const TraceResult& result, const Branch& branch) {
  std::vector<const SpecialPoint*> found(branch.samples.size());
  for (const SpecialPoint& point : result.points) {
    const bool own = point.branch == branch.label || point.label == branch.ends[0].point ||
                     point.label == branch.ends[1].point;
    // A branch point is listed for only one of the branches that cross in it.
    const bool crossing =
        point.type == PointType::BranchPoint && branch.kind == BranchKind::Equilibrium;
    if (!own && !crossing) continue;
    const double value = varied_value(result, point);
    const auto distance = [&](const Sample& s) { return std::abs(s.parameters[0] - value); };
    double nearest = kSampleAtPoint * width_of(result.options.vary);
    for (const Sample& sample : branch.samples) nearest = std::min(nearest, distance(sample));
    for (std::size_t k = 0; k < found.size(); ++k) {
      if (distance(branch.samples[k]) <= nearest) found[k] = &point;
    }
  }
  return found;
}

Stability by_counts(const auto& equilibrium, bool confirmed) {
  if (equilibrium.unstable > 0) return Stability::Unstable;
  return confirmed && equilibrium.on_axis == 0 ? Stability::Stable : Stability::Undecided;
}

class Judge {
 public:
  Judge(const TraceResult& result, const Branch& branch)
      : branch_(branch), points_(points_along(result, branch)) {}

  /// Between sample k and the next.
  Stability segment(std::size_t k) const {
    const Sample& a = branch_.samples[k];
    const Sample& b = branch_.samples[k + 1];
    if (!a.resolved || !b.resolved) return Stability::Undecided;
    if (a.unstable > 0 && b.unstable > 0) return Stability::Unstable;
    if (a.unstable > 0 || b.unstable > 0)
      return is_critical(a.unstable > 0 ? k + 1 : k) ? Stability::Unstable : Stability::Undecided;
    if (!is_critical(k) || !is_critical(k + 1)) return Stability::Stable;
    // The counts at a special point leave out the critical roots, so they say nothing here.
    const SpecialPoint* point = points_[k];
    if (branch_.kind == BranchKind::Orbit || point == nullptr || !point->hopf)
      return Stability::Undecided;
    const double growth = point->hopf->dlambda.real() * (b.parameters[0] - a.parameters[0]);
    if (growth > 0) return Stability::Unstable;
    return growth < 0 && point->multiplicity == 1 ? Stability::Stable : Stability::Undecided;
  }

 private:
  bool is_critical(std::size_t k) const {
    constexpr double kMargin = 1e-7;  // Empirical: what a sample can tell.
    return points_[k] != nullptr || rests_on_boundary(branch_, branch_.samples[k], kMargin);
  }

  const Branch& branch_;
  std::vector<const SpecialPoint*> points_;
};

}  // namespace

bool rests_on_boundary(const Branch& branch, const Sample& sample, double margin) {
  if (sample.leading.empty()) return false;
  const std::complex<double> leading = sample.leading.front();
  return branch.kind == BranchKind::Orbit ? std::abs(leading) > 1 - margin
                                          : leading.real() >= -margin / 1000 * std::abs(leading);
}

std::vector<Stretch> stretches_of(const TraceResult& result, const Branch& branch) {
  const Judge judge(result, branch);
  std::vector<Stretch> stretches;
  for (std::size_t k = 0; k + 1 < branch.samples.size(); ++k) {
    // A sample may be repeated, as at a point that two walks share.
    const Sample& a = branch.samples[k];
    const Sample& b = branch.samples[k + 1];
    if (a.parameters == b.parameters && a.state == b.state && a.maximum == b.maximum) {
      if (!stretches.empty()) stretches.back().last = k + 1;
      continue;
    }
    const Stability stability = judge.segment(k);
    if (stretches.empty() || stretches.back().stability != stability)
      stretches.push_back({k, k, stability});
    stretches.back().last = k + 1;
  }
  return stretches;
}

bool is_forced(const Model& model) { return model.definition().period.has_value(); }

bool is_forced_and_linear(const Model& model) {
  return detail::is_forced_and_linear(model.definition());
}

Subject subject_of(const Model& model) {
  if (is_forced(model))
    return {"response", "responses", "unstable multiplier", "multipliers on the circle"};
  return {"equilibrium", "equilibria", "unstable root", "roots on the axis"};
}

bool is_at_rest(const Sample& orbit) {
  constexpr double kRoundingOfLevel = 1e-10;  // Empirical.
  return std::ranges::equal(orbit.minimum, orbit.maximum, [](double low, double high) {
    return high - low <= kRoundingOfLevel * std::abs(high);
  });
}

std::vector<std::size_t> extinct_in(const CommonResult& result, const std::vector<double>& state) {
  const std::vector<double>& start = result.equilibrium.state;
  std::vector<std::size_t> extinct;
  for (std::size_t k = 0; k < std::min(start.size(), state.size()); ++k) {
    if (state[k] == 0 && start[k] != 0) extinct.push_back(k);
  }
  return extinct;
}

bool is_on_unstable_extinction(const CommonResult& result, const SpecialPoint& point) {
  return point.unstable > 0 && !extinct_in(result, point.state).empty();
}

Stability stability_of(const ListedEquilibrium& equilibrium) {
  return by_counts(equilibrium, equilibrium.confirmed);
}

Stability stability_of(const Region& region) {
  if (region.equilibria.empty() || !region.confirmed) return Stability::Undecided;
  return by_counts(region.equilibria[0], true);
}

std::string_view words_for(Stability stability) {
  constexpr std::array kWords{"stable", "unstable", "undecided"};
  return kWords[static_cast<std::size_t>(stability)];
}

Text other_zeros(const ChartResult& result, const Region& region, const Notation& names) {
  if (region.equilibria.empty() || is_forced(result.model)) return {};
  const std::vector<double>& start = result.equilibrium.state;
  const std::vector<double>& state = region.equilibria[0].state;
  std::vector<Text> items;
  for (std::size_t k = 0; k < std::min(start.size(), state.size()); ++k) {
    if ((state[k] == 0) != (start[k] == 0))
      items.push_back(names(result.model.states()[k]) + (state[k] == 0 ? " = 0" : " ≠ 0"));
  }
  return listed(items, 3);
}

std::size_t stable_equilibria(const Region& region) {
  return std::ranges::count_if(region.equilibria, [&](const RegionEquilibrium& e) {
    return by_counts(e, region.confirmed) == Stability::Stable;
  });
}

bool has_several_equilibria(const ChartResult& result) {
  return std::ranges::any_of(result.regions,
                             [](const Region& r) { return r.equilibria.size() > 1; });
}

Criticality criticality_between(const CurveSample& a, const CurveSample& b) {
  // One end may be a point where l1 passes through zero, or through a pole and does not exist.
  const double sum = (std::isnan(a.l1) ? 0 : a.l1) + (std::isnan(b.l1) ? 0 : b.l1);
  if (sum < 0) return Criticality::Supercritical;
  return sum > 0 ? Criticality::Subcritical : Criticality::Degenerate;
}

}  // namespace hopfline::detail::report
