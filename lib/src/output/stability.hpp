#pragma once

#include "output/text/numbers.hpp"

// What a result supports about stability. The figures and the sentences both go by this.

namespace hopfline::detail::report {

/// Undecided where roots rest on the boundary, or a check failed, or a change was not located.
enum class Stability : std::uint8_t { Stable, Unstable, Undecided };

/// The samples from `first` to `last`; neighbouring stretches share one.
struct Stretch {
  std::size_t first = 0;
  std::size_t last = 0;
  Stability stability = Stability::Undecided;
};

std::vector<Stretch> stretches_of(const TraceResult& result, const Branch& branch);
/// Whether the leading multiplier is within this margin of the unit circle, or the leading root,
/// which is better known, within a thousandth of it of the axis, relative to its size.
bool rests_on_boundary(const Branch& branch, const Sample& sample, double margin);

/// Whether the model is periodically forced. Its responses then take the place of equilibria, and
/// their multipliers, of which none is trivial, that of roots.
bool is_forced(const Model& model);
/// Whether it is linear as well, so that nothing branches off its one response.
bool is_forced_and_linear(const Model& model);
/// The words for what a chart's regions count.
struct Subject {
  std::string_view solution, solutions, unstable, on_boundary;
};
Subject subject_of(const Model& model);
/// Whether an orbit is constant, as the zero solution under parametric forcing is.
bool is_at_rest(const Sample& orbit);

/// The states that are exactly zero in `state`, and not on the starting equilibrium.
std::vector<std::size_t> extinct_in(const CommonResult& result, const std::vector<double>& state);
/// Whether a point lies on such an equilibrium, which is unstable anyway. The summary leaves it
/// out.
bool is_on_unstable_extinction(const CommonResult& result, const SpecialPoint& point);

Stability stability_of(const ListedEquilibrium& equilibrium);
/// Of the equilibrium that the region is named for; undecided if there is none.
Stability stability_of(const Region& region);
std::string_view words_for(Stability stability);
/// How the zero components of that equilibrium differ from the starting one's, such as "y = 0"
/// where a species has died out; empty if they do not.
Text other_zeros(const ChartResult& result, const Region& region, const Notation& names);
/// Of all the equilibria there; 0 if the counts are not confirmed.
std::size_t stable_equilibria(const Region& region);
bool has_several_equilibria(const ChartResult& result);

/// Of a Hopf curve between two neighbouring samples.
Criticality criticality_between(const CurveSample& a, const CurveSample& b);

/// What tells the cells of a sweep apart, in the order in which they are listed.
struct CellKind {
  bool missing = false;
  Regime regime = Regime::Undecided;
  int peaks = 0;

  std::string_view words() const { return missing ? "not computed" : name_of(regime); }
  // NOLINTNEXTLINE(modernize-use-nullptr): it sees the 0 that the compiler compares with.
  auto operator<=>(const CellKind&) const = default;
};

inline CellKind kind_of(const SweepCell& cell, bool by_peaks) {
  if (!cell.computed) return {true};
  return {false, cell.regime, by_peaks && cell.regime == Regime::Periodic ? cell.peaks : 0};
}

}  // namespace hopfline::detail::report
