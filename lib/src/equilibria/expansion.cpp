#include "equilibria/expansion.hpp"

#include <bit>
#include <cmath>
#include <vector>

namespace hopfline::detail {
namespace {

/// Relative differences below this are taken for rounding; empirical.
constexpr double kRoundedAway = 1e-12;
constexpr double kLeastEntry = 0.01;  ///< Of the natural rate; empirical.

/// Column 0 holds the coefficients, and column 1 the sizes of what was added up in each.
using Terms = std::map<double, Eigen::MatrixX2d>;

/// sum += factor · λ^power · exp(-λ·delay) · terms.
void add(Terms& sum, const Terms& terms, double factor, double size, int power, double delay) {
  for (const auto& [earlier, columns] : terms) {
    const double total = earlier + delay;
    // Sums in another order round differently.
    auto place = sum.lower_bound(total * (1 - kRoundedAway));
    if (place == sum.end() || place->first > total * (1 + kRoundedAway))
      place = sum.emplace(total, Eigen::MatrixX2d::Zero(columns.rows(), 2)).first;
    const Index count = columns.rows() - power;
    place->second.col(0).tail(count) += factor * columns.col(0).head(count);
    place->second.col(1).tail(count) += size * columns.col(1).head(count);
  }
}

}  // namespace

QuasiPolynomial expand_determinant(const Characteristic& matrix) {
  // minors[S] is the determinant of the first |S| rows in the columns S.
  std::vector<Terms> minors(std::size_t{1} << matrix.size);
  minors[0][0] = Vector::Unit(matrix.size + 1, 0).replicate(1, 2);
  for (std::size_t used = 0; used + 1 < minors.size(); ++used) {
    const Index row = std::popcount(used);
    const auto extend = [&](Index column, double factor, double size, int power, double delay) {
      if ((used >> column) % 2 == 1) return;
      const double sign = std::popcount(used >> column) % 2 == 0 ? 1 : -1;
      add(minors[used | std::size_t{1} << column], minors[used], sign * factor, size, power, delay);
    };
    extend(row, 1, 1, 1, 0);
    for (const Coupling& c : matrix.couplings) {
      if (c.row != row) continue;
      // An entry that should be zero is left at the rounding error of the natural rate.
      const double size = std::abs(c.value) + kLeastEntry * matrix.rate();
      const Delay& delay = matrix.delays[c.delay];
      if (delay.order == 0) extend(c.column, -c.value, size, 0, delay.lag);
      if (matrix.is_neutral(c)) extend(c.column, -c.value, std::abs(c.value), 1, delay.lag);
    }
  }
  QuasiPolynomial result;
  for (const auto& [delay, columns] : minors.back()) {
    const Vector kept = (columns.col(0).array().abs() > kRoundedAway * columns.col(1).array())
                            .select(columns.col(0), 0);
    Index length = kept.size();
    while (length > 0 && kept[length - 1] == 0) --length;
    if (length > 0) result[delay] = kept.head(length);
  }
  return result;
}

}  // namespace hopfline::detail
