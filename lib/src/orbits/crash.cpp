#include "orbits/crash.hpp"

#include <algorithm>
#include <utility>

namespace hopfline::detail {

std::optional<Orbit> with_crashes_in_logarithms(const Orbit& orbit, const Coordinates& coordinates,
                                                double absent) {
  // Empirical: the least value over the greatest, and over the scale.
  constexpr double kCrash = 1e-4;
  constexpr double kRare = 1e-5;
  const Collocation& scheme = orbit.setting.collocation;
  const Index nodes = scheme.mesh().nodes();
  std::vector<bool> states(scheme.states());
  std::vector<Index> crashing;
  for (Index j = 0; j < scheme.states(); ++j) {
    const auto x = orbit.node.u.segment(j * nodes, nodes);
    states[j] = scheme.field().is_logarithm(j);
    const bool low = x.minCoeff() < kCrash * x.maxCoeff() || x.minCoeff() < kRare;
    if (!states[j] && low && x.minCoeff() > 0 && x.maxCoeff() > absent &&
        coordinates.is_population(j))
      crashing.push_back(j);
  }
  if (crashing.empty()) return {};

  Orbit result{orbit.setting, {orbit.node.u, orbit.node.tangent}};
  Vector scale = scheme.scale();
  for (const Index j : crashing) {
    auto x = result.node.u.segment(j * nodes, nodes).array();
    if (result.node.tangent.size() != 0) result.node.tangent.segment(j * nodes, nodes).array() /= x;
    x = (x * std::exchange(scale[j], 1)).log();
    states[j] = true;
  }
  result.setting.collocation =
      Collocation(coordinates.with_logarithms(states), scale, scheme.mesh());
  return result;
}

Matrix written_values(const Collocation& scheme, const Vector& u, const Vector& times) {
  const Matrix scaled = scheme.profile(u).at(times);
  return Matrix::NullaryExpr(scaled.rows(), scaled.cols(), [&](Index k, Index j) {
    return scheme.field().as_written(j, scheme.scale()[j] * scaled(k, j));
  });
}

Mesh written_mesh(const Collocation& scheme, const Vector& u) {
  // Derived: degree eight fits an exponential over this rise to 1e-9, and that is e^-21.
  constexpr double kRisePerInterval = 1.5;
  constexpr double kNegligibleDepth = 21;
  constexpr double kMostParts = 64;
  const Profile profile = scheme.profile(u);
  Vector demand = Vector::Ones(scheme.mesh().intervals());
  for (Index j = 0; j < scheme.states(); ++j) {
    const double top = scheme.scale()[j] * profile.values().col(j).maxCoeff();
    for (Index i = 0; scheme.field().is_logarithm(j) && i < demand.size(); ++i) {
      const Nodal y = scheme.scale()[j] * profile.piece(i, j);
      if (y.maxCoeff() < top - kNegligibleDepth) continue;
      demand[i] = std::clamp(std::ceil((y.maxCoeff() - y.minCoeff()) / kRisePerInterval), demand[i],
                             kMostParts);
    }
  }
  return demand.isOnes() ? scheme.mesh() : scheme.mesh().redistributed(demand);
}

}  // namespace hopfline::detail
