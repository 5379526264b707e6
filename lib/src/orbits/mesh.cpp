#include "orbits/mesh.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "numerics/polynomial.hpp"

namespace hopfline::detail {

const Element& element() {
  static const Element instance = [] {
    const LagrangeBasis basis(chebyshev_points(kDegree));
    Element result;
    result.points = basis.points();
    result.gauss = gauss_points(kDegree);
    result.slope_at_points = basis.differentiation();
    result.leading = basis.weights() * std::pow(4.0, kDegree);
    for (int g = 0; g < kDegree; ++g) result.value_at_gauss.row(g) = basis.at(result.gauss[g]);
    result.slope_at_gauss = result.value_at_gauss * result.slope_at_points;
    return result;
  }();
  return instance;
}

Nodal Element::basis(double x) const {
  // Π_{k≠j} (x - x_k) as a product from the left times one from the right: no division.
  Nodal values;
  double product = 1;
  for (int j = 0; j <= kDegree; ++j) {
    values[j] = leading[j] * product;
    product *= x - points[j];
  }
  product = 1;
  for (int j = kDegree; j >= 0; --j) {
    values[j] *= product;
    product *= x - points[j];
  }
  return values;
}

Mesh Mesh::uniform(Index intervals) {
  Mesh mesh;
  for (Index i = 0; i <= intervals; ++i) {
    mesh.breaks_.push_back(static_cast<double>(i) / static_cast<double>(intervals));
  }
  return mesh;
}

Vector Mesh::node_times() const {
  Vector times(nodes());
  for (Index i = 0; i < intervals(); ++i) {
    times.segment<kDegree>(i * kDegree) =
        start(i) + width(i) * element().points.head<kDegree>().array();
  }
  return times;
}

Vector Mesh::node_weights() const {
  const Vector times = node_times();
  const Index n = nodes();
  Vector weights(n);
  for (Index k = 0; k < n; ++k) {
    weights[k] = ((k + 1 < n ? times[k + 1] : 1) - (k > 0 ? times[k - 1] : times[n - 1] - 1)) / 2;
  }
  return weights;
}

std::vector<Lookup> Mesh::find(const Vector& times) const {
  std::vector<Lookup> lookups((times.size() + kDegree - 1) / kDegree);
  double periods = 0;
  Index i = 0;
  Index before = 0;  // The intervals in the earlier periods.
  double density = 1 / width(0);
  for (Index k = 0; k < kDegree * std::ssize(lookups); ++k) {
    const double time = times[std::min(k, times.size() - 1)];
    double phase = time - periods;
    if (!(phase >= breaks_[i] && phase <= breaks_[i + 1])) {
      if (i + 1 < intervals() && phase > breaks_[i + 1] && phase <= breaks_[i + 2]) {
        ++i;
      } else {
        periods = std::floor(time);
        phase = time - periods;
        before = static_cast<Index>(periods) * intervals();
        i = std::upper_bound(breaks_.begin() + 1, breaks_.end() - 1, phase) - breaks_.begin() - 1;
      }
      density = 1 / width(i);
    }
    lookups[k / kDegree].interval[k % kDegree] = static_cast<int>(before + i);
    lookups[k / kDegree].offset[k % kDegree] = (phase - breaks_[i]) * density;
  }
  return lookups;
}

Mesh Mesh::doubled() const {
  Mesh mesh;
  for (const double shift : {0.0, 0.5}) {
    for (Index i = 0; i < intervals(); ++i) mesh.breaks_.push_back(shift + start(i) / 2);
  }
  mesh.breaks_.push_back(1);
  return mesh;
}

std::optional<Mesh> Mesh::halved() const {
  Mesh half;
  for (Index i = 0; i <= intervals() / 2; ++i) half.breaks_.push_back(2 * start(i));
  if (half.doubled().breaks_ != breaks_) return {};
  return half;
}

Mesh Mesh::redistributed(const Vector& demand) const {
  assert(demand.size() == intervals());
  constexpr double kSumRounding = 1e-9;
  const double count = std::ceil(demand.sum() - kSumRounding);
  const double share = demand.sum() / count;
  Mesh mesh;
  mesh.breaks_.push_back(0);
  double before = 0;
  for (Index i = 0; i < intervals(); ++i) {
    for (auto k = static_cast<double>(mesh.breaks_.size());
         k < count && k * share <= before + demand[i]; k += 1) {
      mesh.breaks_.push_back(start(i) + width(i) * (k * share - before) / demand[i]);
    }
    before += demand[i];
  }
  mesh.breaks_.push_back(1);
  return mesh;
}

}  // namespace hopfline::detail
