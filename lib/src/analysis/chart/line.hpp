#pragma once

#include <atomic>
#include "analysis/chart/plane.hpp"
#include "analysis/trace/equilibrium_tracer.hpp"

namespace hopfline::detail {

/// How far the lines of a survey are searched.
struct SearchLimits {
  int ceiling = kAnyDepth;
  double allowance = kInfinity;  ///< Of work, between two stretches that a line skips.
  /// The survey is of no use if a line must skip, so all the lines stop once that is `exceeded`.
  bool all_or_nothing = false;
};

/// A trace along one line of the domain. It finds every curve that the line crosses, however thin
/// the tongue, and holds the equilibria from which the other lines start.
///
/// Where an equilibrium is deeper than the ceiling, or the allowance is used up, the
/// line skips on in strides, and traces again where it can.
class Line {
 public:
  Line(const Plane& plane, const SearchLimits& limits, std::atomic<bool>& exceeded, int along,
       double at, Interval stretch, bool is_generic);

  /// Traces the branches through an equilibrium near x; false if they were known or there is none.
  /// For a forced model, it is the response that a search finds.
  bool trace_from(const Vector& x, double parameter);

  /// The same for the forced response near a guess, which may be an orbit of any line.
  bool trace_from(const Orbit& guess, double parameter);

  /// Traces the pieces in which its branches, having left the box, come back round a fold.
  void trace_returns();

  BoxPoint in_box(double parameter) const;
  /// The states in which its branches pass this value of its parameter, to the accuracy of a
  /// polyline.
  std::vector<Vector> states_at(double parameter) const;
  /// Guesses at the responses with the forcing's period on its branches, likewise.
  std::vector<Orbit> responses_at(double parameter) const;
  bool is_empty() const { return diagram.branches.empty() && skipped_.empty(); }
  bool is_cut_short() const { return cut_short_; }
  /// The depth down to which it has missed nothing, but between its strides.
  int depth() const;
  /// The greatest depth that its strides have met.
  int deepest() const { return deepest_; }
  /// An estimate, in the unit of the budget.
  double work() const;

  /// From now on, the walks along it stop after this many steps in all.
  void allow_steps(int steps) { steps_left_ = steps; }
  bool is_out_of_steps() const { return steps_left_ && *steps_left_ <= 0; }

  const int axis;
  const double level;   ///< Across the box, from 0 to 1.
  const Interval span;  ///< Along it, likewise.
  /// Edges, and the line through the model's own values, often have a symmetry or a missing term.
  const bool generic;
  Diagram diagram;
  Field field;
  EquilibriumTracer tracer;

 private:
  /// Asked at each step of a walk.
  bool ends_walk();
  std::vector<Vector> returns_from(const Sample& last) const;
  bool must_stop() const;
  void cut_short();
  bool is_shallow(const Vector& x, double parameter);
  bool has_skipped(const Vector& x, double parameter) const;
  void skip_from(const Sample& start, double stride);

  const Plane& plane_;
  const SearchLimits& limits_;
  std::atomic<bool>& exceeded_;
  std::vector<std::vector<Sample>> skipped_;
  std::size_t seen_ = 0;  ///< The points that `ends_walk` has looked at.
  double spent_ = 0;      ///< Since it last ended one.
  bool overspent_ = false;
  int deepest_ = 0;
  bool cut_short_ = false;
  std::optional<int> steps_left_;
  std::vector<std::pair<double, Vector>> guesses_tried_;
};

/// An orbit of a line as one of another field, whose one free parameter has this value and range.
Orbit in_parameter(Orbit orbit, const Field& field, double value, double width);

}  // namespace hopfline::detail
