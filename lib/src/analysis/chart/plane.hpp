#pragma once

#include <array>
#include <string>
#include <vector>

#include "analysis/trace/ledger.hpp"
#include "equilibria/curve_problem.hpp"
#include "equilibria/equilibrium_problem.hpp"
#include "hopfline/chart.hpp"
#include "numerics/arrangement.hpp"

namespace hopfline::detail {

/// A codimension-two point while the chart is growing.
struct MeetingRecord {
  SpecialPoint point;
  Spot spot;
  std::size_t curve = 0;  ///< The first that it was found on.
  int visits = 1;
};

/// A curve while the chart is growing. A walk writes nowhere else, so several can run at once.
struct CurveRecord {
  Curve curve;
  std::array<EndRecord, 2> ends;
  /// For a curve of equilibria: its u, several to a step, and the more unstable side at each.
  std::vector<Vector> path;
  std::vector<int> sides;
  /// For the plane to take over. Until then, `ends` counts points in this list.
  std::vector<MeetingRecord> met;
  std::vector<std::string> failures;
};

/// A place to start a curve from.
struct CurveJob {
  std::function<bool()> is_known;  ///< Whether a curve of the plane passes there.
  std::function<CurveRecord()> trace;
};

/// The box of a chart, and what has been found in it. A Spot is a place in units of the box.
class Plane {
 public:
  /// `x` is an equilibrium in the box; it sets the scales.
  Plane(ChartResult& chart, const Vector& x, const Observer& watcher);

  ChartResult& result;
  const Observer observer;  ///< Any thread may call it.
  const int threads;
  const Definition& model;
  const std::array<int, 2> varied;
  const std::vector<Interval> box;
  const Field field;
  const Vector start;

  std::vector<CurveRecord> curves;
  std::vector<MeetingRecord> points;

  Spot spot_of(const Vector& u) const;
  double value_at(int axis, double share) const;
  Vector pair_at(Spot spot) const;
  /// All the model's parameters.
  std::vector<double> parameters_at(const Vector& pair) const;
  std::string where(Spot spot) const;
  EquilibriumProblem::Scales line_scales(int axis) const;
  CurveProblem::Scales curve_scales() const;
  Equilibrium equilibrium(const Vector& x, const Vector& pair) const;
  /// The largest relative difference between two states.
  double distance(const Vector& x, const Vector& y) const;

  /// Whether the user has cancelled, or the chart has too many curves.
  bool must_stop() const;
  void progress(std::string_view what, Spot spot) const;
  /// Ends a curve that `follow` did not stop on request; a failure is noted in the record.
  void end(CurveRecord& record, Ending ending, Spot spot) const;

  std::string no_start(CurveKind kind, Spot spot) const;

  /// Adds the curves that are new. Several are traced at once, with the result of one at a time.
  void trace(const std::vector<CurveJob>& jobs);

  /// Labels the curves and the points, and moves them into the result.
  void publish();

 private:
  void add(CurveRecord record);
  PointId add(MeetingRecord record);

  EquilibriumProblem::Scales scales_;
};

/// Joins the two halves of a curve that was followed both ways from their common first sample.
CurveRecord joined(CurveRecord back, const CurveRecord& forth);

}  // namespace hopfline::detail
