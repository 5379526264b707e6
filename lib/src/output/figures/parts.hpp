#pragma once

#include "kinds/kinds.hpp"
#include "output/figures/figures.hpp"
#include "output/stability.hpp"

// What several figures have in common.

namespace hopfline::detail::report {

using Columns = std::vector<std::vector<double>>;

/// "diagram", then "diagram-2".
std::string numbered(std::string_view name, std::size_t index);
/// The id of a special point's section of the page.
std::string id_of(const SpecialPoint& point);
/// Its type, with the criticality of a Hopf point.
Text words_for(const SpecialPoint& point);

/// Up to `most` states in the model's order, passing over those that stay constant. Never none.
std::vector<std::size_t> states_to_show(const std::vector<Extent>& extents, std::size_t most);
std::vector<Extent> extents_of(const Columns& columns);

/// Adds a special point to a panel, and its type to the legend. `values` is read off on the page.
void mark_point(Plot& plot, Panel& panel, const SpecialPoint& point, Point at, const Text& values,
                bool labelled = true);
/// Those at which stability changes come first.
std::vector<const SpecialPoint*> by_importance(const std::vector<SpecialPoint>& points);

/// Arranges small panels two to a row, and letters them.
void arrange_in_grid(Plot& plot);

// spectrum.cpp

Panel roots_panel(Plot& plot, const std::vector<std::complex<double>>& roots,
                  const Notation& names);
Panel multipliers_panel(Plot& plot, const std::vector<std::complex<double>>& multipliers,
                        const Notation& names);

// orbits.cpp

/// The polynomial through `count` samples from `first` on.
double interpolated(const std::vector<double>& time, const std::vector<double>& values,
                    std::size_t first, std::size_t count, double t);
/// The frame of a phase portrait: two states against each other, or the only one that varies
/// against its value one longest delay earlier. That delay is returned too, or 0.
std::pair<Panel, double> portrait_frame(const Model& model, const std::vector<double>& parameters,
                                        const std::vector<std::size_t>& states,
                                        const Notation& names);
/// The profiles, the phase portraits and the multipliers at the special points of orbits.
Plots orbit_plots(const TraceResult& result, const Notation& names);

// diagram.cpp

/// Gives a sample's place in a panel.
using Placer = std::function<Point(const Sample&)>;
/// Adds a branch to a panel, solid where it is stable, and its kinds of line to the legend.
void draw_branch(Plot& plot, Panel& panel, const TraceResult& result, const Branch& branch,
                 const Placer& place);
void mark_point(Plot& plot, Panel& panel, const TraceResult& result, const SpecialPoint& point,
                Point at, const Notation& names, bool labelled = true);

// verdicts.cpp

/// False also for `hopf exists`, whose comparison is only a count.
bool has_sides(const ClaimResult& claim);
/// Enough to show where the two sides of a claim part.
int sides_digits(const Comparison& comparison);

// cascade.cpp

Plots cascade_plots(const TraceResult& result, std::size_t state, const Notation& names);

}  // namespace hopfline::detail::report
