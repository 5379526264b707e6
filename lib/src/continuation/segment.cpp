#include "continuation/segment.hpp"

#include "continuation/corrector.hpp"

namespace hopfline::detail {

Vector Segment::predict(double s) const {
  const double t = s / length;
  const double stretch = 1 / problem.dot(from.tangent, to.tangent);
  return from.u + t * t * (3 - 2 * t) * (to.u - from.u) +
         s * (1 - t) * ((1 - t) * start_velocity - t * stretch * to.tangent);
}

std::optional<Node> Segment::solve_at(double s) const {
  return node_near(problem, predict(s), from.tangent);
}

void Segment::add_spectrum(Node& node, double s) const {
  node.spectrum = s < length / 2 ? problem.spectrum(node, from.spectrum, s)
                                 : problem.spectrum(node, to.spectrum, s - length);
}

}  // namespace hopfline::detail
