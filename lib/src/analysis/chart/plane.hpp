#pragma once

#include <array>
#include <string>
#include <vector>

#include <limits>
#include "analysis/chart/domain.hpp"
#include "analysis/trace/diagram.hpp"
#include "equilibria/curve_problem.hpp"
#include "equilibria/equilibrium_problem.hpp"
#include "hopfline/chart.hpp"
#include "numerics/arrangement.hpp"

namespace hopfline::detail {

/// The budget of a chart whose structure has no end. The unit is one root watched at one point.
/// Empirical: about five seconds for a small model.
constexpr double kChartBudget = 4e5;
/// Empirical: what a point costs besides its roots, in that unit.
constexpr double kWorkOfAPoint = 8;
constexpr int kAnyDepth = std::numeric_limits<int>::max();

/// A codimension-two point while the chart is growing.
struct MeetingRecord {
  SpecialPoint point;
  BoxPoint location;
  std::size_t curve = 0;  ///< The first that it was found on.
  int visits = 1;
};

constexpr int kPiecesPerStep = 4;  // Empirical: a path then stays within 1e-4 of its curve.

/// A curve while the chart is growing. A walk writes nowhere else, so several can run at once.
struct CurveRecord {
  Curve curve;
  std::array<EndRecord, 2> ends;
  /// Its u, `kPiecesPerStep` to a step; of an orbit only (T, p₁, p₂). For a curve of equilibria,
  /// the
  /// more unstable side at each.
  std::vector<Vector> path;
  std::vector<int> sides;
  /// For the plane to take over. Until then, `ends` counts points in this list.
  std::vector<MeetingRecord> met;
  Notes notes;
  /// Why a curve of orbits was given up at each end; another piece may yet continue it.
  std::array<Notes, 2> troubles;
  double work = 0;
};

/// A place to start a curve from.
struct CurveJob {
  std::function<bool()> is_known;  ///< Whether a curve of the plane passes there.
  std::function<CurveRecord()> trace;
  int unstable = 0;  ///< Apart from the critical roots or multipliers.
};

/// What a chart is asked: ChartOptions, resolved.
struct ChartRequest {
  Request common;
  std::array<Axis, 2> axes;
  bool orbits = false;
  int doublings = 1;
  int threads = 1;
  bool all = false;
  Domain domain = {};
};

/// The box of a chart, and what has been found in it. A BoxPoint is a place in units of the box.
class Plane {
 public:
  /// `x` is an equilibrium in the box; it sets the scales.
  Plane(ChartRequest wanted, const Vector& x, const Observer& watcher);

  const ChartRequest request;
  const Observer observer;  ///< Any thread may call it.

  const Definition& model;
  const std::array<Axis, 2>& axes;
  const std::array<Interval, 2> box;
  const Domain& domain;
  const Field field;
  const Vector start;

  Notes notes;
  std::vector<CurveRecord> curves;
  std::vector<MeetingRecord> points;

  /// A solution's depth is its number of unstable roots. Curves are sought down to this one.
  int ceiling = kAnyDepth;
  /// Down to this depth, no curve of equilibria has been left out for want of work.
  int depth = kAnyDepth;
  double work = 0;
  double budget = kChartBudget;

  BoxPoint in_box(const Vector& u) const;
  /// The parameters' part of the tangent, in units of the box.
  BoxPoint direction_of(const Node& node) const;
  double value_at(int axis, double share) const;
  Vector pair_at(BoxPoint location) const;
  /// All the model's parameters.
  std::vector<double> parameters_at(const Vector& pair) const;
  std::string where(BoxPoint location) const;
  EquilibriumProblem::Scales line_scales(int axis) const;
  CurveProblem::Scales curve_scales() const;
  Equilibrium equilibrium(const Vector& x, const Vector& pair) const;
  /// The largest relative difference between two states.
  double distance(const Vector& x, const Vector& y) const;

  /// The equilibrium that x, which is one close by, becomes at this location.
  std::optional<Vector> carried(const Vector& x, BoxPoint location) const;
  /// The depth of an equilibrium by the argument principle alone; nothing if that fails.
  std::optional<int> depth_at(const Vector& x, BoxPoint location) const;

  /// Whether the budget of work or of curves is used up.
  bool is_spent() const;
  /// That, or the user has cancelled.
  bool must_stop() const;
  void progress(std::string_view what, BoxPoint location) const;

  /// Adds the curves that are new. Several are traced at once, with the result of one at a time.
  /// Returns the depth down to which the budget left none out.
  int trace(const std::vector<CurveJob>& jobs);

  /// Labels the curves and the points, and moves them into the result.
  void publish(ChartResult& result);

 private:
  void add(CurveRecord record);
  PointId add(MeetingRecord record);

  EquilibriumProblem::Scales scales_;
};

inline bool on_edge(BoxPoint location) {
  constexpr double kEdgeWidth = 1e-9;  // Empirical: the error of a point that was solved for there.
  return std::max(std::abs(location.real() - 0.5), std::abs(location.imag() - 0.5)) >
         0.5 - kEdgeWidth;
}

/// Names a curve in messages.
std::string subject_of(CurveKind kind);

/// Joins the two halves of a curve that was followed both ways from their common first sample.
CurveRecord joined(CurveRecord back, const CurveRecord& forth);

}  // namespace hopfline::detail
