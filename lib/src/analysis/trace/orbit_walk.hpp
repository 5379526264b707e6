#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "analysis/trace/branch_walk.hpp"
#include "orbits/refine.hpp"

namespace hopfline::detail {

/// Where the amplitude of a branch extrapolates to zero: a Hopf point, or a doubling.
struct Limit {
  PointQuery place;
  int unstable;  ///< The orbit's count just before; negative if it need not fit.
};

/// What a walk along a branch of orbits has met.
struct Walked {
  int multiple = 1;
  Index intervals = 0;  ///< Of the first mesh.
  std::vector<Sample> samples;
  EndRecord end;
  std::vector<PointId> found;  ///< The special points first found on this branch.
  /// Whether the parameter left the origin quadratically, as on the side branch of a pitchfork.
  bool left_like_a_pitchfork = false;
  /// Set if the branch shrank to a point that is not listed.
  std::optional<Limit> unknown_limit;
  std::optional<ExampleOrbit> example;
  /// All that it asked about the listed points, on which alone it depends.
  std::vector<PointQuery> queries;
};

/// Hears of each special point as soon as it is listed.
using PointListener = std::function<void(Diagram&, PointId)>;

/// Follows a branch of orbits one way.
class OrbitWalk final : public BranchWalk {
 public:
  /// `origin` is the point where the branch is born, or kNoPoint if `start` is any orbit of it.
  OrbitWalk(Diagram& growing, const Orbit& start, PointId origin, PointListener listener);

  Walked walk(double first_step);
  Sample sample(const Node& node) const override;

 private:
  double positivity(const Vector& u) const override;
  bool wants_shorter(const Segment& segment) override;
  std::optional<EndRecord> record(const Segment& segment, const Event& event) override;
  std::optional<EndRecord> after(const Segment& segment) override;

  std::optional<EndRecord> shrinks(const Node& node);
  bool period_diverges(const Node& node);
  double tolerance_at(const Node& node) const;
  /// Sets `last_point`, and returns whether the point was listed already.
  bool list(const OrbitSetting& setting, const Event& event, const RefinedOrbit& refined);
  bool born_at(PointType type) const;
  bool has_come_round(const Segment& segment);
  void watch_resolution(const Segment& segment);
  void close_blind_stretch(const Node* after, bool period_unbounded);

  OrbitProblem problem_;
  Node start_;
  PointId origin_;
  PointListener listener_;
  Walked walked_;
  int first_step_retries_ = 0;
  double largest_amplitude_ = 0;
  std::pair<bool, double> example_merit_;  ///< Whether it is stable, and its swing.

  /// A stretch on which the multipliers fail their check, with the nodes on either side.
  struct BlindStretch {
    Interval parameters;
    int unstable_before;
    double slope_before;
    std::size_t points_before;
    Orbit flattest;  ///< Where the parameter moves least.
  };
  std::optional<BlindStretch> blind_;
};

OrbitData data_of(const Orbit& orbit);

/// The least of the states declared positive on the orbit u, relative to its size.
double least_population(const Definition& model, const Collocation& scheme, const Vector& u);

/// An orbit as a point of its branch.
Sample sample_of(const Collocation& scheme, const Node& node);

/// Whether the piece of a branch of orbits between two samples holds this orbit.
bool lies_between(const Sample& orbit, const Sample& from, const Sample& to);

/// The listed point at which a branch with this limit ends.
PointId point_at(const Diagram& diagram, const Limit& limit);

}  // namespace hopfline::detail
