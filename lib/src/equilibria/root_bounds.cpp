#include "equilibria/root_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include "equilibria/essential.hpp"

namespace hopfline::detail {

RootBounds::RootBounds(const Characteristic& matrix)
    : matrix_(matrix),
      neutral_(matrix.is_neutral()),
      centres_(Vector::Zero(matrix.size)),
      skew_(Vector::Zero(matrix.size)) {
  std::map<std::pair<Index, Index>, double> skew;
  for (const Coupling& c : matrix.couplings) {
    if (matrix.is_neutral(c)) continue;
    if (on_diagonal(c)) {
      centres_[c.row] += c.value;
    } else if (!matrix.is_delayed(c)) {
      skew[std::minmax(c.row, c.column)] += c.row < c.column ? c.value / 2 : -c.value / 2;
    }
  }
  for (const auto& [place, value] : skew) {
    skew_[place.first] += std::abs(value);
    skew_[place.second] += std::abs(value);
  }
}

bool RootBounds::on_diagonal(const Coupling& coupling) const {
  return coupling.row == coupling.column && !matrix_.is_delayed(coupling);
}

double RootBounds::bound(const Coupling& coupling, double line, double height) const {
  if (matrix_.is_neutral(coupling)) return 0;
  return product_or_zero(std::abs(coupling.value),
                         matrix_.delays[coupling.delay].bound(line, height));
}

/// λ is an eigenvalue of (I - C)⁻¹A, so |λ| is at most the Perron root of a bound on that matrix.
/// Each step of the power method bounds that in turn.
double RootBounds::neutral_radius(double line) const {
  constexpr int kPowerSteps = 4;
  Vector v = Vector::Ones(matrix_.size);
  double radius = kInfinity;
  for (int step = 0; step < kPowerSteps; ++step) {
    Vector product = Vector::Zero(matrix_.size);
    for (const Coupling& c : matrix_.couplings) product[c.row] += bound(c, line) * v[c.column];
    const std::optional<Vector> image = neutral_gain(matrix_, line, product);
    if (!image) break;
    radius = std::min(radius, image->cwiseQuotient(v).maxCoeff());
    if (matrix_.size == 1 || radius == 0) break;
    v += *image / radius;
  }
  return radius;
}

Vector RootBounds::disc_radii(double line) const {
  Vector radii = Vector::Zero(matrix_.size);
  for (const Coupling& c : matrix_.couplings) {
    if (!on_diagonal(c)) radii[c.row] += bound(c, line);
  }
  return radii;
}

double RootBounds::radius() const { return (centres_.cwiseAbs() + disc_radii(0)).maxCoeff(); }

double RootBounds::right() const {
  // A root with Re λ ≥ r lies in a Gershgorin disc for r; there is none if they all end left of r.
  const auto reach = [&](double line) {
    return neutral_ ? neutral_radius(line) : (centres_ + disc_radii(line)).maxCoeff();
  };
  const double start = neutral_ ? std::max(0.0, matrix_.abscissa()) : 0;
  double line = std::max(start, reach(start));
  if (!std::isfinite(line)) return line;
  while (line > matrix_.rate() && reach(line / 2) < line / 2) line /= 2;
  return line;
}

/// Whether diag(|λ - a_ii|) - |off-diagonal bounds| is an M-matrix for all λ beyond the line and
/// the height. Then Δ(λ) is regular there: Gershgorin's theorem, with the best possible scaling.
bool RootBounds::excludes(double line, double height) const {
  std::vector<Triplet<double>> entries;
  for (Index i = 0; i < matrix_.size; ++i) {
    entries.push_back({i, i, std::hypot(height, std::max(0.0, line - centres_[i]))});
  }
  for (const Coupling& c : matrix_.couplings) {
    if (!on_diagonal(c)) entries.push_back({c.row, c.column, -bound(c, line, height)});
  }
  Lu<double> lu;
  return lu.factor(matrix_.size, entries) &&
         (lu.solve(Vector::Ones(matrix_.size)).array() > 0).all();
}

double RootBounds::height(double line) const {
  if (neutral_) return neutral_radius(line);
  const Vector gaps = (line - centres_.array()).max(0);
  const double discs =
      (disc_radii(line).array().square() - gaps.array().square()).max(0).sqrt().maxCoeff();
  // The numerical range, which diffusion does not widen.
  Vector range = skew_;
  for (const Coupling& c : matrix_.couplings) {
    if (!matrix_.is_delayed(c)) continue;
    range[c.row] += bound(c, line) / 2;
    range[c.column] += bound(c, line) / 2;
  }
  double height = std::min(range.maxCoeff(), discs);
  if (!std::isfinite(height)) return kInfinity;
  // Tightened by large factors, then by small ones, unless the contour is short as it is.
  constexpr double kShortContour = 4;  // radians of exp(-λτ); empirical
  for (const double factor : {16.0, 1.5}) {
    while (height * matrix_.memory() > kShortContour && excludes(line, height / factor))
      height /= factor;
  }
  return height;
}

}  // namespace hopfline::detail
