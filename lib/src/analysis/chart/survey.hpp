#pragma once

#include <deque>

#include "analysis/chart/plane.hpp"
#include "analysis/trace/equilibrium_tracer.hpp"

namespace hopfline::detail {

/// A trace along one line of the box. It finds every curve that the line crosses, however thin the
/// tongue, and holds the equilibria from which the other lines start.
struct Line {
  Line(const Plane& plane, int along, double at);

  BoxPoint in_box(double parameter) const;
  /// The states in which its branches pass this value of its parameter, to the accuracy of a
  /// polyline.
  std::vector<Vector> states_at(double parameter) const;

  int axis;
  double level;  ///< Across the box, from 0 to 1.
  Diagram diagram;
  Field field;
  EquilibriumTracer tracer;
  /// Edges, and the line through the model's own values, often have a symmetry or a missing term.
  bool generic = false;
};

/// The lines traced so far.
class Survey {
 public:
  explicit Survey(Plane& plane) : plane_(plane) {}

  /// Traces the edges and a grid, from the equilibrium at this location.
  void begin(BoxPoint location);
  /// Traces the two lines through a location.
  void cross_at(BoxPoint location);
  /// Traces the four lines at this distance from a location, unless that has been done close by.
  void surround(BoxPoint location, double distance);
  /// Traces the branches through an equilibrium that no line leads to.
  void add_equilibrium(BoxPoint location, const Vector& x);
  /// Traces the line along an axis at this level.
  Line& add(int axis, double level, bool generic = true);

  /// All the equilibria at a location, by continuation from the lines around it.
  std::vector<Vector> equilibria_at(BoxPoint location) const;
  /// The widest gap between neighbouring lines that cross this axis, as a share of its range.
  double widest_gap(int axis) const;
  /// Passes on what the generic lines gave up on.
  void report_failures() const;

  std::deque<Line> lines;

 private:
  Line* find(int axis, double level);
  /// Traces the branches that the crossing lines know and this one does not; true if there were
  /// any.
  bool complete(Line& line);
  void complete_all();
  bool trace_from(Line& line, const Vector& x, double parameter);
  /// The nearest usable lines that cross this axis below the level and above it; null if there is
  /// none.
  std::array<const Line*, 2> lines_around(int axis, double level) const;
  void collect_along(int axis, BoxPoint location, std::vector<Vector>& found) const;

  Plane& plane_;
  std::vector<std::pair<BoxPoint, double>> surrounded_;
};

}  // namespace hopfline::detail
