#include "orbits/profile.hpp"

#include <algorithm>

#include "numerics/bracket.hpp"

namespace hopfline::detail {

Profile::Profile(const Mesh& mesh, const Vector& values, Index states)
    : mesh_(mesh), values_(mesh.nodes() + 1, states) {
  values_.topRows(mesh.nodes()) = Eigen::Map<const Matrix>(values.data(), mesh.nodes(), states);
  values_.row(mesh.nodes()) = values_.row(0);
}

Nodal Profile::slopes(Index interval, Index state) const {
  return element().slope_at_points.lazyProduct(piece(interval, state)) / mesh_.width(interval);
}

Matrix Profile::at(const Vector& times) const {
  Matrix result(times.size(), states());
  Index interval = 0;
  for (Index k = 0; k < times.size(); ++k) {
    const Mesh::Place place = mesh_.find(times[k], interval);
    interval = mesh_.wrap(place.interval);
    const Nodal weights = element().basis(place.offset);
    for (Index j = 0; j < states(); ++j) result(k, j) = weights.dot(piece(interval, j));
  }
  return result;
}

Matrix Profile::node_slopes() const {
  Matrix result(mesh_.nodes(), states());
  for (Index j = 0; j < states(); ++j) {
    for (Index i = 0; i < mesh_.intervals(); ++i) {
      result.col(j).segment<kDegree>(i * kDegree) = slopes(i, j).head<kDegree>();
    }
  }
  return result;
}

Vector Profile::mean() const {
  return values_.topRows(mesh_.nodes()).transpose() * mesh_.node_weights();
}

double Profile::highest(Index state, double sign) const {
  const Element& unit = element();
  double best = (sign * values_.col(state)).maxCoeff();
  // Only a peak whose nodes come close to the top can rise above it between them.
  const double near_top = best - 0.05 * (best - (sign * values_.col(state)).minCoeff());
  for (Index i = 0; i < mesh_.intervals(); ++i) {
    const Nodal values = sign * piece(i, state);
    if (values.maxCoeff() < near_top) continue;
    const Nodal slope = sign * slopes(i, state);
    for (int j = 0; j < kDegree; ++j) {
      if (slope[j] <= 0 || slope[j + 1] >= 0) continue;
      const double top =
          bracketed_zero([&](double x) { return unit.basis(x).dot(slope); }, unit.points[j],
                         unit.points[j + 1], slope[j], slope[j + 1], 1e-7);
      best = std::max(best, unit.basis(top).dot(values));
    }
  }
  return best;
}

std::pair<Vector, Vector> Profile::extrema() const {
  Vector least(states());
  Vector greatest(states());
  for (Index j = 0; j < states(); ++j) {
    least[j] = -highest(j, -1);
    greatest[j] = highest(j, 1);
  }
  return {least, greatest};
}

Vector transfer(const Vector& values, Index states, const Mesh& from, const Mesh& to) {
  const Index trailing = values.size() - states * from.nodes();
  Vector result(states * to.nodes() + trailing);
  result << Profile(from, values, states).at(to.node_times()).reshaped(), values.tail(trailing);
  return result;
}

}  // namespace hopfline::detail
