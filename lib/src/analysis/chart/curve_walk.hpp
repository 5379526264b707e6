#pragma once

#include <functional>
#include <optional>

#include "analysis/chart/confined.hpp"
#include "analysis/chart/plane.hpp"
#include "continuation/locate.hpp"

namespace hopfline::detail {

/// Follows a curve of equilibria one way, and lists the codimension-two points on it.
class CurveWalk final : Walk {
 public:
  /// `record` gives the kind and the multiplicity, and takes what is found.
  CurveWalk(const Plane& plane, CurveProblem& problem, CurveRecord& record);

  /// The record starts with `start`; its second end says why it stopped.
  void walk(Node start);

 private:
  /// A smooth function along the curve whose zeros are special points [Kuznetsov 2004].
  struct Test {
    PointType type;
    std::function<Reading(const Node&)> at;
    double slope = kNaN;      ///< Over the last step,
    double new_slope = kNaN;  ///< and over this one.
  };

  Events events(const Segment& segment) override;
  std::optional<EndRecord> review(const Segment& segment, bool located) override;
  std::optional<EndRecord> record(const Segment& segment, const Event& event) override;
  void add_sample(const Segment& segment, const Node& node, double position) override;
  double positivity(const Vector& u) const override;
  Margin margin(const Vector& u) const override;
  std::optional<EndRecord> after(const Segment& segment) override;

  std::vector<Test> tests() const;
  PointType type_of(const Event& event) const;
  Event event_at(Zero zero, Event::Kind kind) const;
  // These return false if the step should be shorter.
  bool find_crossings(const Segment& segment, std::vector<Event>& found) const;
  bool find_zero(const Segment& segment, int index, Interval piece, std::vector<Event>& found);
  bool find_zeros(const Segment& segment, std::vector<Event>& found);

  bool comes_apart(const Node& node) const;
  std::optional<EndRecord> zero_frequency(const Node& node);
  std::optional<EndRecord> infinite_frequency(const Node& node);
  std::optional<EndRecord> branch_point_ahead();
  void add_end(const Node& end);
  PointId list(PointType type, const Node& node, double error, double other_frequency = 0);
  CurveSample sample(const Node& node) const;

  const Plane& plane_;
  CurveProblem& problem_;
  Confined confined_;
  CurveRecord& record_;
  std::vector<Test> tests_;
  double sampled_to_ = 0;      ///< The position in this step of the last sample.
  double deep_work_ = 0;       ///< That done beyond the plane's ceiling.
  BoxPoint pole_{kNaN, kNaN};  ///< Where the last step expected ω to become infinite.
  /// On a fold curve: the last nodes along which the length of its normal falls, with that length.
  std::vector<std::pair<double, Node>> approach_;
};

}  // namespace hopfline::detail
