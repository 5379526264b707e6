#pragma once

#include <set>

#include "output/plot/plot.hpp"
#include "output/stability.hpp"

// What a model does in the long run along the range of a trace: its stable branches and its
// simulated attractors together, in a few spans.

namespace hopfline::detail::report {

/// A stable orbit through a span, with the orbits that it doubles into.
struct Oscillation {
  int multiple = 1;  ///< The lowest in the span,
  Extent periods;    ///< and the periods with that multiple.
  Extent doubled;    ///< The periods with higher ones.
};

/// A part of the range with the same kinds of attractor throughout. It may have none.
struct Span {
  Extent range;
  /// For each stable equilibrium, the states that have died out on it.
  std::multiset<std::vector<std::size_t>> equilibria;
  std::vector<Oscillation> orbits;  ///< By rising period before any doubling.
  std::set<Regime> simulated;       ///< Of the attractors that are no branch.
  std::set<Regime> windows;         ///< Found only in narrow parts; Undecided if nothing was.
  double passed_over = 0;           ///< The width of the widest part that differs from the rest.
};

/// They cover the range, rising.
std::vector<Span> spans_of(const TraceResult& result);

}  // namespace hopfline::detail::report
