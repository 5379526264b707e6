#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "model/delay.hpp"
#include "numerics/legendre.hpp"

namespace hopfline::detail {

constexpr int kRuleNodes = 12;
using AtNodes = std::array<double, kRuleNodes>;

/// Gauss's rule on [0, 1].
struct UnitRule {
  AtNodes nodes, weights;
  AtNodes slopes;  ///< Of the polynomial that has the nodes as its zeros.

  static const UnitRule& instance();
  /// The Lagrange polynomials of the nodes.
  AtNodes basis_at(double x) const;
};

/// The kernel of a distributed delay, with the integral 1, as a piecewise polynomial in the lag v
/// beyond its start. It ends where the rest is lost in rounding.
class KernelTable {
 public:
  /// The share of the kernel that is cut off.
  static constexpr double kTail = 1e-18;

  struct Cell {
    double low, high;
    std::array<double, kLegendreTerms> powers;  ///< Of the variable from -1 to 1.
    int degree;
    double mass;                    ///< Its share of ∫|φ|.
    bool joins_next;                ///< Smoothly.
    std::array<double, 4> moments;  ///< ∫φ v^m dv over the cells before.
  };

  explicit KernelTable(const Delay& delay);

  double start() const { return start_; }
  double length() const { return cells_.back().high; }
  /// Twice the distance between its quartiles.
  double spread() const { return spread_; }
  bool is_endless() const { return endless_; }
  const std::vector<Cell>& cells() const { return cells_; }

  /// The cell that holds v, looking no earlier than `cell`.
  std::size_t cell_at(double v, std::size_t cell = 0) const {
    while (cell + 1 < cells_.size() && cells_[cell].high <= v) ++cell;
    return cell;
  }
  /// Whether one polynomial at the rule's nodes stands for the kernel from a place in `cell` on.
  bool is_smooth(std::size_t cell, double from, double to) const;
  double at(std::size_t cell, double v) const;
  /// At places within the cell or the next.
  AtNodes at(std::size_t cell, const AtNodes& v) const;

  /// Calls `use(v, weights)` for each part of a rule on [from, to], which starts in `cell` or
  /// later.
  void integrate(std::size_t cell, double from, double to, const auto& use) const {
    const UnitRule& rule = UnitRule::instance();
    for (cell = cell_at(from, cell); cell < cells_.size() && from < to; ++cell) {
      const double width = std::min(to, cells_[cell].high) - from;
      AtNodes v;
      for (int j = 0; j < kRuleNodes; ++j) v[j] = from + width * rule.nodes[j];
      AtNodes weights = polynomial_at(cells_[cell], v);
      for (int j = 0; j < kRuleNodes; ++j) weights[j] *= width * rule.weights[j];
      use(v, weights);
      from = cells_[cell].high;
    }
  }

  /// A few taps that stand roughly for the lags below `within`.
  std::vector<Tap> lumped(double within) const;

 private:
  static AtNodes polynomial_at(const Cell& cell, const AtNodes& v);
  void measure();

  std::vector<Cell> cells_;
  double start_;
  double spread_ = 0;
  bool endless_;
};

}  // namespace hopfline::detail
