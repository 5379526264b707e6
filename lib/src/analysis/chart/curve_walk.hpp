#pragma once

#include <functional>
#include <map>
#include <optional>

#include "analysis/chart/plane.hpp"
#include "continuation/locate.hpp"

namespace hopfline::detail {

/// Follows a curve of equilibria one way, and lists the codimension-two points on it.
class CurveWalk {
 public:
  CurveWalk(const Plane& plane, CurveProblem& problem, CurveKind kind, int multiplicity);

  /// The record starts with `start`; its second end says why it stopped.
  CurveRecord run(Node start);

 private:
  /// A smooth function along the curve whose zeros are special points.
  struct Test {
    PointType type;
    std::function<Reading(const Node&)> at;
  };
  struct Found {
    PointType type;
    Zero zero;
    double other_frequency = 0;
  };

  Reply visit(const Segment& segment);
  std::vector<Test> tests() const;
  // These return false if the step should be shorter.
  bool find_crossings(const Segment& segment, std::vector<Found>& found) const;
  bool find_zero(const Segment& segment, const Test& test, double begin, double end,
                 std::vector<Found>& found);
  bool find_zeros(const Segment& segment, std::vector<Found>& found);

  bool accept(const Segment& segment, std::vector<Found> found);
  bool reaches_zero_frequency(const Node& node);
  void extend(const Segment& segment, double begin, const Node& node, double end);
  PointId list(PointType type, const Node& node, double error, double other_frequency = 0);
  CurveSample sample(const Node& node) const;
  double positivity(const Vector& u) const;
  Spot direction(const Node& node) const;

  const Plane& plane_;
  CurveProblem& problem_;
  CurveRecord record_;
  std::map<PointType, double> slopes_,
      new_slopes_;  ///< Of the tests, over the last step and this one.
  int retries_ = 0;
};

}  // namespace hopfline::detail
