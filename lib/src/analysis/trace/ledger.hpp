#pragma once

#include <array>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "continuation/events.hpp"
#include "continuation/follow.hpp"
#include "hopfline/trace.hpp"
#include "orbits/switching.hpp"

namespace hopfline::detail {

using PointId = int;
constexpr PointId kNoPoint = -1;

/// Further below zero, relative to its size, than rounding puts a state.
constexpr double kNegative = -1e-9;

/// A special point while the diagram is growing, before it has a label.
struct PointRecord {
  SpecialPoint point;
  int branch = 0;
  Vector centre;          ///< The state, or an orbit's mean: it tells mirror images apart.
  double period = 0;      ///< Of the orbits there; 2π/ω at a Hopf point.
  bool switched = false;  ///< The branch that leaves it has been traced, from here or to here.
  /// For a doubling: the one that its branch came from, and whether its own branch doubles no more.
  PointId parent = kNoPoint;
  bool ends_chain = false;
  std::optional<Orbit> orbit;  ///< On the working mesh, to go on from.
};

struct EndRecord {
  EndReason reason = EndReason::Failed;
  PointId point = kNoPoint;
};

struct BranchRecord {
  Branch branch;
  std::array<EndRecord, 2> ends;
};

/// What is known of a special point that may be listed already.
struct PointQuery {
  PointType type;
  int multiple;  ///< Of the orbit, if it is one.
  double parameter;
  double period;
  Vector centre;
  Vector scale;  ///< Of the states.
  double parameter_slack;
  double period_slack;
  double centre_slack;
};

/// What `trace` has found so far, and what its parts need to know of the request.
class Ledger {
 public:
  Ledger(TraceResult& result, int varied, const Observer& observer)
      : result_(result), varied_(varied), observer_(observer) {}

  std::deque<PointRecord> points;
  std::vector<BranchRecord> branches;

  const TraceOptions& options() const { return result_.options; }
  const Definition& model() const { return result_.model.definition(); }
  Interval range() const { return {options().vary.low, options().vary.high}; }
  double parameter_of(PointId id) const { return points[id].point.parameters[varied_]; }
  /// The absolute error allowed in a special point at this parameter value.
  double tolerance_at(double parameter) const;
  /// Such as "tau = 0.5", for messages.
  std::string where(double parameter) const;

  void warn(const std::string& message);
  void give_up(const std::string& message);
  /// Whether the user has cancelled, or the diagram has too many branches; either is recorded.
  bool must_stop();
  void progress(std::string_view what, double parameter) const;

  /// Adds a point of the branch being traced, with what all kinds share filled in from its node.
  PointId add_point(PointType type, const Node& node, int multiplicity, double error);

  /// The listed point within the query's slack whose centre is nearest.
  PointId find(const PointQuery& query) const;

  /// An empty result for the same request, and a ledger on it, for a walk that is made apart.
  TraceResult blank_result() const {
    return {{.model = result_.model, .parameters = result_.parameters}, options()};
  }
  Ledger apart(TraceResult& result, const Observer& observer) const {
    return {result, varied_, observer};
  }

  /// Labels everything and moves it into the result.
  void publish();

 private:
  TraceResult& result_;
  int varied_;
  const Observer& observer_;
};

/// A sample with what equilibria and orbits share.
Sample sample_of(const Node& node);

}  // namespace hopfline::detail
