#include "numerics/legendre.hpp"

#include <algorithm>
#include <cmath>

#include <utility>
#include "numerics/polynomial.hpp"

namespace hopfline::detail {
namespace {

constexpr int kTerms = kLegendreTerms;

/// P_0 to P_15 at some points of [0, 1], one row a point.
Matrix legendre_values(const Vector& points) {
  Matrix values(points.size(), kTerms);
  for (Index i = 0; i < points.size(); ++i) {
    const double x = 2 * points[i] - 1;
    values(i, 0) = 1;
    values(i, 1) = x;
    for (int j = 2; j < kTerms; ++j)
      values(i, j) = ((2 * j - 1) * x * values(i, j - 1) - (j - 1) * values(i, j - 2)) / j;
  }
  return values;
}

/// The Gauss points of [0, 1], between two probes that find a jump beside an end.
struct UnitCell {
  UnitCell() {
    constexpr double kProbe = 1e-6;
    points << kProbe, gauss_points(kTerms), 1 - kProbe;
    values = legendre_values(points);
    for (int i = 0; i < kTerms; ++i) {
      double christoffel = 0;
      for (int j = 0; j < kTerms; ++j) christoffel += (2 * j + 1) * square(values(i + 1, j));
      weights[i] = 1 / christoffel;
      for (int j = 0; j < kTerms; ++j)
        projection(j, i) = (2 * j + 1) * weights[i] * values(i + 1, j);
    }
  }

  Vector points = Vector(kTerms + 2);
  Vector weights = Vector(kTerms);
  Matrix values;
  Matrix projection = Matrix(kTerms, kTerms);
};

const UnitCell& unit_cell() {
  static const UnitCell instance;
  return instance;
}

struct FittedCell {
  LegendreCell cell;
  Vector masses, errors;  ///< Of each function.
  double first, last;     ///< The first function at the ends.
};

FittedCell fit_cell(const Sampler& functions, Interval span) {
  const UnitCell& unit = unit_cell();
  const Matrix samples = functions((span.low + span.width() * unit.points.array()).matrix());
  const Matrix inner = samples.middleRows(1, kTerms);
  FittedCell fit{{span, unit.projection.lazyProduct(inner)},
                 Vector(samples.cols()),
                 Vector(samples.cols()),
                 samples(0, 0),
                 samples(kTerms + 1, 0)};
  for (Index f = 0; f < samples.cols(); ++f) {
    const Vector series = fit.cell.coefficients.col(f);
    double error = std::abs(series[kTerms - 1]) + std::abs(series[kTerms - 2]);
    for (const int end : {0, kTerms + 1})
      error += unit.points[1] * std::abs(unit.values.row(end).dot(series) - samples(end, f));
    fit.errors[f] = span.width() * error;
    fit.masses[f] = span.width() * unit.weights.dot(inner.col(f).cwiseAbs());
  }
  fit.cell.mass = fit.masses[0];
  for (int i = 0; i <= kTerms; ++i)
    fit.cell.variation += std::abs(samples(i + 1, 0) - samples(i, 0));
  return fit;
}

/// The zeros of the orthogonal polynomial of this degree for point masses in [0, 1], by Stieltjes's
/// procedure [Gautschi 2004] and then Newton's method from the right, with deflation.
Vector orthogonal_zeros(const Vector& points, const Vector& masses, int degree) {
  Vector centres(degree);
  Vector links = Vector::Zero(degree + 1);
  Vector before = Vector::Zero(points.size());
  Vector present = masses.cwiseSqrt().normalized();
  for (int j = 0; j < degree; ++j) {
    Vector next = points.cwiseProduct(present) - links[j] * before;
    centres[j] = next.dot(present);
    next -= centres[j] * present;
    links[j + 1] = next.norm();
    before = present;
    present = next / links[j + 1];
  }
  constexpr int kMostNewtonSteps = 400;
  Vector zeros(degree);
  for (int found = degree - 1; found >= 0; --found) {
    double x = 1;
    for (int step = 0; step < kMostNewtonSteps; ++step) {
      std::array<double, 2> value{1, 0};
      std::array<double, 2> slope{0, 0};
      for (int j = 0; j < degree; ++j) {
        slope = {value[0] + (x - centres[j]) * slope[0] - square(links[j]) * slope[1], slope[0]};
        value = {(x - centres[j]) * value[0] - square(links[j]) * value[1], value[0]};
      }
      double rate = slope[0] / value[0];
      for (int k = found + 1; k < degree; ++k) rate -= 1 / (x - zeros[k]);
      if (!(1 / rate > kEpsilon)) break;
      x -= 1 / rate;
    }
    zeros[found] = x;
  }
  return zeros;
}

}  // namespace

LegendreSeries legendre_series(const Sampler& functions, double length, int cells) {
  // Empirical: near what rounding allows, and enough for a singularity as strong as s^-0.9.
  constexpr double kCellError = 1e-13;
  constexpr double kNarrowest = 1e-14;  // Of a cell's distance from 0.
  constexpr std::size_t kMostCells = 1000;
  std::vector<FittedCell> fits;
  fits.reserve(cells);
  for (int k = 0; k < cells; ++k)
    fits.push_back(fit_cell(functions, {length * k / cells, length * (k + 1) / cells}));
  Vector total = Vector::Zero(fits.front().masses.size());
  for (const FittedCell& fit : fits) total += fit.masses;
  for (std::size_t k = 0; k < fits.size() && fits.size() < kMostCells && total.allFinite();) {
    const auto [low, high] = fits[k].cell.span;
    if ((fits[k].errors - kCellError * total).maxCoeff() <= 0 || high - low < kNarrowest * high) {
      ++k;
      continue;
    }
    total -= fits[k].masses;
    fits[k] = fit_cell(functions, {(low + high) / 2, high});
    fits.insert(fits.begin() + static_cast<std::ptrdiff_t>(k),
                fit_cell(functions, {low, (low + high) / 2}));
    total += fits[k].masses + fits[k + 1].masses;
  }
  LegendreSeries series;
  double before = 0;
  for (FittedCell& fit : fits) {
    fit.cell.variation += std::abs(fit.first - before);
    before = fit.last;
    if (fit.errors[0] != 0) series.error += fit.errors[0] / total[0];
    series.cells.push_back(std::move(fit.cell));
  }
  series.cells.back().variation += std::abs(before);
  if (!total.allFinite()) series.error = kNaN;
  return series;
}

std::array<Complex, kLegendreTerms> legendre_transforms(Complex z) {
  constexpr double kForwardFrom = 30;  // Well past the highest order, the recurrence is stable.
  std::array<Complex, kTerms> values;
  const double size = std::sqrt(std::norm(z));
  if (!(size < kForwardFrom)) {
    const Complex inverse = 1.0 / z;
    const Complex far = std::exp(-2.0 * z);
    values[0] = 0.5 * (1.0 - far) * inverse;
    values[1] = (0.5 * (1.0 + far) - values[0]) * inverse;
    for (int j = 2; j < kTerms; ++j)
      values[j] = values[j - 2] - (2.0 * j - 1) * inverse * values[j - 1];
    return values;
  }
  // Miller's algorithm for g_j = i_j / z^j, normalised by Σ (2j + 1) i_j = exp z.
  const Complex squared = z * z;
  Complex above = 0;
  Complex here = 1;
  Complex sum = 0;
  for (int j = kTerms + 4 + static_cast<int>(2 * size); j >= 0; --j) {
    sum = sum * z + (2.0 * j + 1) * here;
    if (j < kTerms) values[j] = here;
    above = std::exchange(here, (2.0 * j + 1) * here + squared * above);
  }
  Complex power = 1.0 / sum;
  for (Complex& value : values) {
    value *= power;
    power *= z;
  }
  return values;
}

WeightedRule gauss_rule(std::span<const LegendreCell> cells, Interval part, int nodes) {
  // Where the function vanishes, this share of an even weight keeps the nodes apart.
  constexpr double kEvenShare = 1e-12;
  constexpr double kRipple = 1e-9;  // Of the other sign, which the series may have beside a jump.
  const UnitCell& unit = unit_cell();
  const Vector gauss = unit.points.segment(1, kTerms);
  const auto first =
      std::ranges::find_if(cells, [&](const auto& c) { return c.span.high > part.low; });
  const auto last =
      std::find_if(first, cells.end(), [&](const auto& c) { return c.span.low >= part.high; });
  Vector points(kTerms * (last - first));
  Vector even(points.size());
  Matrix masses(points.size(), cells.front().coefficients.cols());
  for (auto cell = first; cell != last; ++cell) {
    const Index row = kTerms * (cell - first);
    const double low = std::max(part.low, cell->span.low);
    const double width = std::min(part.high, cell->span.high) - low;
    points.segment(row, kTerms) = ((low - part.low) + width * gauss.array()) / part.width();
    even.segment(row, kTerms) = width / part.width() * unit.weights;
    const Matrix values =
        legendre_values(((low - cell->span.low) + width * gauss.array()) / cell->span.width());
    masses.middleRows(row, kTerms) =
        (width * unit.weights).asDiagonal() * Matrix(values.lazyProduct(cell->coefficients));
  }
  const Vector sizes = masses.col(0).cwiseAbs();
  const bool one_sign = std::abs(masses.col(0).sum()) > (1 - kRipple) * sizes.sum();
  const LagrangeBasis basis(orthogonal_zeros(
      points, one_sign ? Vector(sizes / sizes.sum() + kEvenShare * even) : even, nodes));
  WeightedRule rule{part.low + part.width() * basis.points().array(),
                    Matrix::Zero(nodes, masses.cols())};
  for (Index i = 0; i < points.size(); ++i)
    rule.weights += basis.at(points[i]).lazyProduct(masses.row(i));
  return rule;
}

}  // namespace hopfline::detail
