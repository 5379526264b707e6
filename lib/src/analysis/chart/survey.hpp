#pragma once

#include <deque>

#include "analysis/chart/line.hpp"

namespace hopfline::detail {

/// Empirical: lines that pass a point at this distance tell apart the curves that meet there.
constexpr double kAroundAJunction = 2e-3;

struct ListedResponse {
  Sample sample;
  std::vector<double> start;  ///< The state at t = 0.
  int on_circle;
};

/// The lines traced so far.
class Survey {
 public:
  explicit Survey(Plane& plane, SearchLimits how_far = {}) : limits(how_far), plane_(plane) {}

  /// Traces the edges and a grid, from the equilibrium at this location.
  void begin(BoxPoint location);
  /// Adds the line along an axis at this level, unless it is there, and traces it.
  void add(int axis, double level);
  /// Traces the two lines through a location.
  void cross_at(BoxPoint location);
  /// Traces the four lines at this distance from a location, unless that has been done close by.
  void surround(BoxPoint location, double distance);
  /// Traces the branches through an equilibrium that no line leads to.
  void add_equilibrium(BoxPoint location, const Vector& x);

  /// All the equilibria at a location, by continuation from the lines around it.
  std::vector<Vector> equilibria_at(BoxPoint location) const;
  /// The same for the responses with the period of a model's forcing, by their extremes and
  /// multipliers. Mirror images count as one.
  std::vector<ListedResponse> responses_at(BoxPoint location) const;
  /// The widest gap between neighbouring lines that cross this axis, as a share of its range.
  double widest_gap(int axis) const;
  /// Passes on what the generic lines gave up on.
  void report_failures() const;

  /// Whether a line has skipped a stretch.
  bool is_cut_short() const { return exceeded_; }
  /// The least of the lines' depths, and the greatest that any has met.
  int depth() const;
  int deepest() const;

  SearchLimits limits;
  std::deque<Line> lines;
  std::size_t grid = 0;  ///< The first so many are those that `begin` has traced.

 private:
  /// Adds the pieces of the line along an axis at this level, unless they are there, untraced.
  void lay(int axis, double level, bool generic);

  /// Traces the line along an axis through an equilibrium.
  void trace_through(int axis, BoxPoint location, const Vector& x, bool generic);
  bool has_failed(int axis, double level) const;

  /// The equilibria of the nearest line that has any, carried straight to a location. In a domain
  /// that is not the whole box, there may be no line that leads there.
  std::vector<Vector> carried_to(BoxPoint location) const;
  void start_stray(Line& line);
  /// Traces the branches that the crossing lines know and this one does not; true if there were
  /// any.
  bool complete(Line& line);
  void complete_all();

  /// The nearest usable lines that cross this stretch along an axis, before the location and beyond
  /// it; null if there is none.
  std::array<const Line*, 2> lines_around(int axis, BoxPoint location, Interval span) const;
  void collect_along(int axis, BoxPoint location, std::vector<Vector>& found) const;
  void collect_along(int axis, BoxPoint location, std::vector<ListedResponse>& found) const;
  /// The stretch between those lines, or the ends of the domain, in the axis' parameter.
  Interval between(int axis, std::array<const Line*, 2> around, Interval span) const;

  Plane& plane_;
  std::atomic<bool> exceeded_ = false;
  std::vector<std::pair<BoxPoint, double>> surrounded_;
};

}  // namespace hopfline::detail
