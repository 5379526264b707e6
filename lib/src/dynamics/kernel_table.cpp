#include "dynamics/kernel_table.hpp"

#include <cmath>
#include <numeric>

#include "model/kernel.hpp"
#include "numerics/dispatch.hpp"
#include "numerics/polynomial.hpp"

namespace hopfline::detail {
namespace {

/// Π (x - x_k) over the nodes but one, for each that is left out.
AtNodes node_products(const AtNodes& nodes, double x) {
  AtNodes products;
  double before = 1;
  double after = 1;
  for (int j = 0; j < kRuleNodes; ++j) {
    products[j] = before;
    before *= x - nodes[j];
  }
  for (int j = kRuleNodes - 1; j >= 0; --j) {
    products[j] *= after;
    after *= x - nodes[j];
  }
  return products;
}

HOPFLINE_FOR_EACH_PROCESSOR
AtNodes horner(const KernelTable::Cell& cell, const AtNodes& v) {
  const double scale = 2 / (cell.high - cell.low);
  AtNodes x;
  AtNodes sum;
  for (int j = 0; j < kRuleNodes; ++j) {
    x[j] = (v[j] - cell.low) * scale - 1;
    sum[j] = cell.powers[cell.degree];
  }
  for (int k = cell.degree - 1; k >= 0; --k) {
    for (int j = 0; j < kRuleNodes; ++j) sum[j] = sum[j] * x[j] + cell.powers[k];
  }
  return sum;
}

/// A Legendre series in powers of x, or with a `side` of -1 in those of -x.
KernelTable::Cell in_powers(const LegendreCell& series, double factor, double side) {
  constexpr double kNoise = 1e-14;  // Of the largest coefficient.
  KernelTable::Cell cell{};
  std::array<double, kLegendreTerms> legendre{1};
  std::array<double, kLegendreTerms> before{};
  const double largest = series.coefficients.col(0).cwiseAbs().maxCoeff();
  for (int n = 0; n < kLegendreTerms; ++n) {
    if (std::abs(series.coefficients(n, 0)) > kNoise * largest) cell.degree = n;
  }
  for (int n = 0; n <= cell.degree; ++n) {
    for (int k = 0; k < kLegendreTerms; ++k) {
      cell.powers[k] += factor * series.coefficients(n, 0) * legendre[k];
      before[k] = ((k > 0 ? (2 * n + 1) * side * legendre[k - 1] : 0) - n * before[k]) / (n + 1);
    }
    legendre.swap(before);
  }
  return cell;
}

}  // namespace

const UnitRule& UnitRule::instance() {
  static const UnitRule rule = [] {
    UnitRule made{};
    std::ranges::copy(gauss_points(kRuleNodes), made.nodes.begin());
    for (int j = 0; j < kRuleNodes; ++j) {
      const double x = made.nodes[j];
      made.slopes[j] = node_products(made.nodes, x)[j];
      made.weights[j] = 1 / (x * (1 - x) * square(made.slopes[j]));
    }
    const double sum = std::accumulate(made.weights.begin(), made.weights.end(), 0.0);
    for (double& weight : made.weights) weight /= sum;
    return made;
  }();
  return rule;
}

AtNodes UnitRule::basis_at(double x) const {
  AtNodes values = node_products(nodes, x);
  for (int j = 0; j < kRuleNodes; ++j) values[j] /= slopes[j];
  return values;
}

KernelTable::KernelTable(const Delay& delay) : endless_(std::isfinite(delay.abscissa())) {
  const Kernel& kernel = *delay.kernel;
  std::vector<LegendreCell> series = kernel.cells();
  double total = 0;
  for (const LegendreCell& cell : series) total += cell.mass;
  for (double tail = series.back().mass; series.size() > 1 && tail < kTail * total;
       tail += series.back().mass)
    series.pop_back();

  // Limits in falling order make the lags run backwards.
  const bool falls = kernel.stretch() < 0;
  const double origin = falls ? series.back().span.high : 0;
  if (falls) std::ranges::reverse(series);
  start_ = std::max(0.0, delay.lag + kernel.lag_at(origin));
  for (const LegendreCell& part : series) {
    Cell& cell = cells_.emplace_back(
        in_powers(part, 1 / (kernel.mass()[0] * std::abs(kernel.stretch())), falls ? -1 : 1));
    cell.low = cells_.size() > 1 ? cells_[cells_.size() - 2].high : 0;
    cell.high = kernel.stretch() * ((falls ? part.span.low : part.span.high) - origin);
  }
  measure();
}

void KernelTable::measure() {
  // Empirical: this share into the narrower of two cells, their polynomials agree if they are one.
  constexpr double kOverlap = 0.03;
  constexpr double kSameMass = 1e-11;
  std::array<double, 4> moments{};
  std::vector<std::pair<double, double>> mass_until{{0, 0}};  // Of the modulus.
  for (std::size_t c = 0; c < cells_.size(); ++c) {
    cells_[c].moments = moments;
    cells_[c].mass = -mass_until.back().first;
    integrate(c, cells_[c].low, cells_[c].high, [&](const AtNodes& v, const AtNodes& weights) {
      for (int j = 0; j < kRuleNodes; ++j) {
        for (int m = 0; m < 4; ++m) moments[m] += weights[j] * std::pow(v[j], m);
        mass_until.emplace_back(mass_until.back().first + std::abs(weights[j]), v[j]);
      }
    });
    cells_[c].mass += mass_until.back().first;
  }
  const double total = mass_until.back().first;
  const auto quantile = [&](double share) {
    return std::ranges::lower_bound(mass_until, std::pair(share * total, 0.0))->second;
  };
  for (Cell& cell : cells_) cell.mass /= total;
  spread_ = 2 * (quantile(0.75) - quantile(0.25));

  for (std::size_t c = 0; c + 1 < cells_.size(); ++c) {
    const double left = cells_[c].high - cells_[c].low;
    const double right = cells_[c + 1].high - cells_[c + 1].low;
    AtNodes v;
    v.fill(cells_[c].high + kOverlap * (left > right ? right : -left));
    const double gap = polynomial_at(cells_[c], v)[0] - polynomial_at(cells_[c + 1], v)[0];
    cells_[c].joins_next = std::abs(gap) * std::min(left, right) < kSameMass * total;
  }
}

AtNodes KernelTable::polynomial_at(const Cell& cell, const AtNodes& v) { return horner(cell, v); }

bool KernelTable::is_smooth(std::size_t cell, double from, double to) const {
  const Cell& first = cells_[cell];
  return to <= first.high ||
         (first.joins_next &&
          to - from <= std::min(first.high - first.low, cells_[cell + 1].high - first.high));
}

double KernelTable::at(std::size_t cell, double v) const {
  const Cell& part = cells_[cell];
  const double x = 2 * (v - part.low) / (part.high - part.low) - 1;
  double sum = 0;
  for (int k = part.degree; k >= 0; --k) sum = sum * x + part.powers[k];
  return sum;
}

AtNodes KernelTable::at(std::size_t cell, const AtNodes& v) const {
  AtNodes values = polynomial_at(cells_[cell], v);
  if (std::max(v.front(), v.back()) <= cells_[cell].high || cell + 1 == cells_.size())
    return values;
  const AtNodes beyond = polynomial_at(cells_[cell + 1], v);
  for (int j = 0; j < kRuleNodes; ++j) values[j] = v[j] > cells_[cell].high ? beyond[j] : values[j];
  return values;
}

std::vector<Tap> KernelTable::lumped(double within) const {
  constexpr int kLumps = 8;
  const double width = std::min(within - start_, length()) / kLumps;
  std::vector<Tap> taps;
  for (int k = 0; k < kLumps && width > 0; ++k) {
    double mass = 0;
    double modulus = 0;
    double moment = 0;
    integrate(0, k * width, (k + 1) * width, [&](const AtNodes& v, const AtNodes& weights) {
      for (int j = 0; j < kRuleNodes; ++j) {
        mass += weights[j];
        modulus += std::abs(weights[j]);
        moment += std::abs(weights[j]) * v[j];
      }
    });
    if (modulus > 0) taps.push_back({start_ + moment / modulus, mass});
  }
  return taps;
}

}  // namespace hopfline::detail
