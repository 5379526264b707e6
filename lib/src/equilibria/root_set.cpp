#include "equilibria/root_set.hpp"

#include <algorithm>
#include <cmath>

#include <cassert>
#include <utility>
#include "equilibria/root_count.hpp"

namespace hopfline::detail {
namespace {

// Empirical. Two roots are one within this share of their size, plus this many of their errors.
constexpr double kSameRoot = 1e-11;
constexpr double kErrorsApart = 20;
/// About 1/√ε: left and right null vectors this near to orthogonal mark a defective root.
constexpr double kDefectiveCondition = 1e7;
/// The zeros of det Δ are counted no closer to a root than this many times its resolution.
constexpr double kCountingDistance = 10;
/// A root is counted alone if no other lies within this many of those distances.
constexpr double kAlone = 50;
/// Derived: the mean over k points of a circle errs by 2⁻ᵏ for a zero at half or twice its radius.
constexpr int kPointsOnCircle = 8;
constexpr double kWholeNumber = 0.1;

int members(const Root& root) { return root.multiplicity * (root.value.imag() == 0 ? 1 : 2); }

/// The number of zeros of det Δ within the radius, by Jensen's formula: each adds ln 2 to the mean
/// of ln |det Δ| on a circle twice as large. Nothing if one lies near or between the two circles.
std::optional<int> zeros_within(const Characteristic& matrix, Complex centre, double radius) {
  Lu<Complex> lu;
  double zeros = 0;
  for (int k = 0; k < kPointsOnCircle; ++k) {
    const Complex offset = std::polar(radius, (2 * k + 1) * kPi / kPointsOnCircle);
    if (!matrix.factor(centre + offset, lu)) return {};
    const double inner = lu.log_determinant().real();
    if (!matrix.factor(centre + 2.0 * offset, lu)) return {};
    zeros += (lu.log_determinant().real() - inner) / (kPointsOnCircle * std::numbers::ln2);
  }
  if (!(std::abs(zeros - std::round(zeros)) < kWholeNumber)) return {};
  return static_cast<int>(std::lround(zeros));
}

/// The roots found within half the radius. No other lies within four times the radius.
struct Cluster {
  Complex centre;
  double radius;
  std::vector<std::size_t> roots;
};

Cluster cluster_around(const std::vector<Root>& roots, Complex centre, double radius) {
  Cluster cluster{centre, 0};
  while (radius > cluster.radius) {
    // A cluster that is not clear of its mirror image takes that in.
    cluster = {centre.imag() < 2 * radius ? centre.real() : centre, radius};
    for (std::size_t k = 0; k < roots.size(); ++k) {
      const double distance = std::abs(roots[k].value - cluster.centre);
      if (distance > 4 * cluster.radius) continue;
      cluster.roots.push_back(k);
      radius = std::max(radius, 2 * distance);
    }
  }
  return cluster;
}

}  // namespace

double RootSet::resolution(const Root& root) const {
  return kSameRoot * (std::abs(root.value) + rate_) + kErrorsApart * root.error;
}

void RootSet::add(Complex guess) {
  const auto polished = polish_root(matrix_, guess);
  if (!polished) return;
  Root root = polished->root;
  if (polished->p.norm() > kDefectiveCondition) root.slope = kNaN;  // It would be noise.
  if (std::abs(root.value.real()) < 1e-3 * root.error) root.value.real(0);
  if (std::abs(root.value.imag()) <= resolution(root)) {
    root.value.imag(0);
    root.slope.imag(0);
  } else if (root.value.imag() < 0) {
    root.value = std::conj(root.value);
    root.slope = std::conj(root.slope);
  }
  for (const Root& known : roots_) {
    if (std::abs(known.value - root.value) <= std::max(resolution(known), resolution(root))) return;
  }
  const auto place = std::find_if(roots_.begin(), roots_.end(), [&](const Root& known) {
    return known.value.real() < root.value.real();
  });
  roots_.insert(place, root);
}

void RootSet::measure_multiplicities(double line, double blur) {
  for (std::size_t k = 0; k < roots_.size() && roots_[k].value.real() > line; ++k) {
    Root& root = roots_[k];
    const double distance =
        std::max(kCountingDistance * resolution(root), blur * std::abs(root.value.real()));
    const auto crowds = [&](const Root& other) {
      return std::abs(other.value - root.value) < kAlone * distance;
    };
    if (blur == 0 && std::ranges::count_if(roots_, crowds) == 1 &&
        (root.value.imag() == 0 || 2 * root.value.imag() > kAlone * distance)) {
      root.multiplicity = multiplicity_of(matrix_, root.value, distance);
    } else {
      count_cluster(k, distance);
    }
  }
}

void RootSet::count_cluster(std::size_t first, double distance) {
  const Cluster cluster = cluster_around(roots_, roots_[first].value, distance);
  assert(!cluster.roots.empty());
  if (cluster.roots.front() != first) return;
  const bool real = cluster.centre.imag() == 0;
  int listed = 0;
  for (const std::size_t k : cluster.roots)
    listed += real ? members(roots_[k]) : roots_[k].multiplicity;
  const int zeros = zeros_within(matrix_, cluster.centre, cluster.radius).value_or(listed);
  if (zeros == listed || zeros < 1) return;
  // The roots cannot be told apart, so one stands for them all.
  roots_[first] = {cluster.centre, std::max(roots_[first].error, cluster.radius / 2), kNaN, zeros};
  for (std::size_t k = cluster.roots.size() - 1; k > 0; --k)
    roots_.erase(roots_.begin() + static_cast<std::ptrdiff_t>(cluster.roots[k]));
}

int RootSet::count_right_of(double line) const {
  int count = 0;
  for (const Root& root : roots_) count += root.value.real() > line ? members(root) : 0;
  return count;
}

std::optional<double> RootSet::real_part_of(int count) const {
  for (const Root& root : roots_) {
    count -= members(root);
    if (count <= 0) return root.value.real();
  }
  return {};
}

double RootSet::line_left_of(double edge, double most) const {
  for (const Root& root : roots_) {
    const double gap = edge - root.value.real();
    if (gap > 1e-3 * most) return edge - std::min(most, gap / 2);
    edge = std::min(edge, root.value.real());
  }
  return edge - most;
}

}  // namespace hopfline::detail
