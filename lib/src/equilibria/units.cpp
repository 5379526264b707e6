#include "equilibria/units.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>
#include <vector>

#include "numerics/lu.hpp"

namespace hopfline::detail {
namespace {

/// The logarithm of a size, as a linear form in the unknown logarithms.
struct Size {
  double constant = 0;
  std::map<Index, double> unknowns;

  Size plus(double factor, const Size& other) const {
    Size sum = *this;
    sum.constant += factor * other.constant;
    for (const auto& [index, weight] : other.unknowns) sum.unknowns[index] += factor * weight;
    return sum;
  }
};

Size unknown(Index index) { return {0, {{index, 1.0}}}; }

Size known(double value) {
  return {value != 0 && std::isfinite(value) ? std::log(std::abs(value)) : 0, {}};
}

/// The unknowns are the states, then the rate, then one for each sum.
class Analysis {
 public:
  Analysis(const Field& field, const Vector& reference)
      : field_(field), graph_(field.graph()), unknowns_(field.states() + 1) {
    std::vector<NodeId> nodes = field.rate_nodes();
    nodes.insert(nodes.end(), field.varying_lag_nodes().begin(), field.varying_lag_nodes().end());
    nodes = graph_.reachable(nodes);
    Vector values = Vector::Constant(std::ssize(nodes), kNaN);
    if (reference.size() != 0) values = Tape(graph_, nodes).at(field.constant_input(reference, {}));
    for (Index k = 0; k < values.size(); ++k) {
      values_[nodes[k]] = values[k];
      sizes_[nodes[k]] = size_of(nodes[k]);
    }
    const Size rate = unknown(field.states());
    for (Index j = 0; j < field.states(); ++j) {
      const NodeId id = field.rate_nodes()[j];
      if (!graph_.equals(id, 0)) equate(sizes_.at(id), unknown(j).plus(1, rate));
      equate(unknown(j), known(reference.size() != 0 ? reference[j] : 1), kHint);
    }
    for (const Delay& delay : field.delays()) {
      if (delay.reach() > 0) equate(rate, known(1 / delay.reach()), kDelayWeight);
    }
    for (const NodeId lag : field.varying_lag_nodes())
      equate(rate, Size().plus(-1, sizes_.at(lag)), kDelayWeight);
    equate(rate, {}, kHint * kHint);
  }

  Units solve() const {
    Vector right = Vector::Zero(unknowns_);
    for (const auto& [index, value] : right_) right[index] = value;
    Lu<double> lu;
    Vector sizes = Vector::Ones(unknowns_);
    if (lu.factor(unknowns_, normal_matrix_))
      sizes = lu.solve(right).cwiseMax(-kLargestLog).cwiseMin(kLargestLog).array().exp();
    return {sizes.head(field_.states()), sizes[field_.states()]};
  }

 private:
  static constexpr double kLargestLog = 200;  // Products of three sizes stay finite.
  static constexpr double kHint = 1e-9;
  static constexpr double kDelayWeight = 1e-3;  // A delay may well be tiny or huge.

  /// Adds weight·(a - b)² to the sum of squares.
  void equate(const Size& a, const Size& b, double weight = 1) {
    const Size gap = a.plus(-1, b);
    for (const auto& [row, left] : gap.unknowns) {
      right_[row] -= weight * left * gap.constant;
      for (const auto& [column, right] : gap.unknowns) {
        normal_matrix_.push_back({row, column, weight * left * right});
      }
    }
  }

  Size common_size(const GraphNode& node) {
    Size common = unknown(unknowns_++);
    for (const NodeId operand : {node.left, node.right}) {
      if (!graph_.equals(operand, 0)) equate(common, sizes_.at(operand));
    }
    return common;
  }

  Size size_of(NodeId id) {
    const GraphNode& node = graph_[id];
    if (node.op == Op::Constant) return known(node.value);
    if (node.op == Op::Input) {
      const Size rate = unknown(field_.states());
      if (node.index == field_.time_input()) return Size().plus(-1, rate);
      const Field::Slot& slot = field_.slots()[node.index];
      return slot.order == 0 ? unknown(slot.state) : unknown(slot.state).plus(1, rate);
    }
    const Size& left = sizes_.at(node.left);
    switch (node.op) {
      case Op::Add:
      case Op::Subtract:
      case Op::Min:
      case Op::Max: return common_size(node);
      case Op::Multiply: return left.plus(1, sizes_.at(node.right));
      case Op::Divide: return left.plus(-1, sizes_.at(node.right));
      case Op::Negate:
      case Op::Abs: return left;
      case Op::Sqrt: return Size().plus(0.5, left);
      case Op::Atan2: common_size(node); return {};
      case Op::Sign:
      case Op::Heaviside:
      case Op::Log: return {};  // These have no scale of their own.
      default: break;
    }
    if (node.op == Op::Power && graph_.is_constant(node.right)) {
      return Size().plus(graph_[node.right].value, left);
    }
    const NodeId argument = is_unary(node.op) ? node.left : node.right;
    if (node.op != Op::Exp) {
      equate(sizes_.at(argument), {});
      return {};
    }
    // An Arrhenius factor exp(-30) is far from 1, and so is its argument.
    equate(sizes_.at(argument), known(std::max(1.0, std::abs(values_.at(argument)))));
    return known(values_.at(id));
  }

  const Field& field_;
  const Graph& graph_;
  Index unknowns_;
  std::unordered_map<NodeId, double> values_;
  std::unordered_map<NodeId, Size> sizes_;
  std::vector<Triplet<double>> normal_matrix_;
  std::map<Index, double> right_;
};

}  // namespace

Units natural_units(const Field& field, const Vector& reference) {
  return Analysis(field, reference).solve();
}

Vector scale_floor(const Units& units, const Vector& x) {
  // The natural size may be off by orders of magnitude, and a floor too high hides detail.
  constexpr double kShare = 0.2;  // Empirical.
  constexpr double kZero = 1e-7;  // Of the floor: a smaller state is zero but for rounding.
  const Vector floor = kShare * units.state;
  return (x.array().abs() > kZero * floor.array()).select(floor.cwiseMin(x.cwiseAbs()), floor);
}

}  // namespace hopfline::detail
