#include "equilibria/root_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace hopfline::detail {

RootBounds::RootBounds(const Characteristic& matrix)
    : matrix_(matrix), centres_(Vector::Zero(matrix.size)), skew_(Vector::Zero(matrix.size)) {
  std::map<std::pair<Index, Index>, double> skew;
  for (const Coupling& c : matrix.couplings) {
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

double RootBounds::bound(const Coupling& coupling, double line) const {
  return product_or_zero(std::abs(coupling.value), matrix_.delays[coupling.delay].bound(line));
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
  const auto reach = [&](double line) { return (centres_ + disc_radii(line)).maxCoeff(); };
  double line = std::max(0.0, reach(0));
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
    if (!on_diagonal(c)) entries.push_back({c.row, c.column, -bound(c, line)});
  }
  Lu<double> lu;
  return lu.factor(matrix_.size, entries) &&
         (lu.solve(Vector::Ones(matrix_.size)).array() > 0).all();
}

double RootBounds::height(double line) const {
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
