#pragma once

#include <algorithm>

#include "analysis/chart/plane.hpp"

namespace hopfline::detail {

/// A problem in the plane that is never evaluated outside the domain, where the model may have no
/// meaning. Its steps shrink geometrically towards the border.
class Confined final : public Problem {
 public:
  Confined(Problem& inner, const Plane& plane) : inner_(inner), plane_(plane) {}

  std::optional<Vector> residual(const Vector& u) override {
    return plane_.domain.contains(plane_.in_box(u)) ? inner_.residual(u) : std::nullopt;
  }
  std::optional<Vector> linearize(const Vector& u) override {
    return plane_.domain.contains(plane_.in_box(u)) ? inner_.linearize(u) : std::nullopt;
  }
  std::optional<Vector> solve(const Vector& right, const Vector& row, double corner,
                              double accuracy) override {
    return inner_.solve(right, row, corner, accuracy);
  }
  const Vector& weights() const override { return inner_.weights(); }
  double accuracy() const override { return inner_.accuracy(); }
  Spectrum spectrum(const Node& node, const Spectrum& behind, double distance) override {
    return inner_.spectrum(node, behind, distance);
  }
  Outline outline(const Vector& u) const override { return inner_.outline(u); }
  void rebase(Node& node) override { inner_.rebase(node); }

  double longest_step(const Node& node) const override {
    constexpr double kShareOfRoom = 0.9;  // Empirical.
    const double step = inner_.longest_step(node);
    return std::min(step, kShareOfRoom * room(node, std::min(step, 1.0) / kShareOfRoom));
  }

  bool has_reached_border(const Node& node) const {
    const double speed = std::abs(plane_.direction_of(node));
    return speed > 0 && room(node, kInsideBorder / speed) < kInfinity;
  }

 private:
  double room(const Node& node, double most) const {
    return plane_.domain.room(plane_.in_box(node.u), plane_.direction_of(node), most);
  }

  Problem& inner_;
  const Plane& plane_;
};

}  // namespace hopfline::detail
