#include "expression/graph.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <unordered_set>

namespace hopfline::detail {
namespace {

std::uint32_t hash_of(const GraphNode& node) {
  constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
  std::uint64_t hash = 0;
  for (const std::uint64_t part :
       {std::bit_cast<std::uint64_t>(node.value), static_cast<std::uint64_t>(node.op),
        static_cast<std::uint64_t>(node.index), static_cast<std::uint64_t>(node.left),
        static_cast<std::uint64_t>(node.right)}) {
    hash = (std::rotl(hash, 29) ^ part) * kGoldenRatio;
  }
  return static_cast<std::uint32_t>(hash >> 32U);
}

bool same(const GraphNode& a, const GraphNode& b) {
  return a.op == b.op && a.left == b.left && a.right == b.right && a.index == b.index &&
         std::bit_cast<std::uint64_t>(a.value) == std::bit_cast<std::uint64_t>(b.value);
}

/// On halves of this size these operations do not round.
bool folds_exactly(Op op, double a, double b) {
  constexpr auto kExact = std::to_array({Op::Add, Op::Subtract, Op::Multiply, Op::Scale, Op::Negate,
                                         Op::Abs, Op::Sign, Op::Heaviside, Op::Floor});
  return std::ranges::count(kExact, op) > 0 && is_exact(a) && is_exact(b) &&
         is_exact(apply(op, a, b));
}

}  // namespace

bool is_exact(double constant) {
  constexpr double kLargest = 0x1p25;  // The product of two such halves has at most 52 bits.
  return std::abs(constant) <= kLargest && 2 * constant == std::round(2 * constant);
}

void Graph::grow_table() {
  std::vector<Slot> table(std::max<std::size_t>(32, 2 * known_.size()));
  const std::size_t mask = table.size() - 1;
  for (const Slot& slot : known_) {
    if (slot.id == kNoNode) continue;
    std::size_t place = slot.hash & mask;
    while (table[place].id != kNoNode) place = (place + 1) & mask;
    table[place] = slot;
  }
  known_ = std::move(table);
}

Expr Graph::intern(const GraphNode& node) {
  if (2 * nodes_.size() >= known_.size()) grow_table();
  const std::uint32_t hash = hash_of(node);
  const std::size_t mask = known_.size() - 1;
  std::size_t place = hash & mask;
  for (; known_[place].id != kNoNode; place = (place + 1) & mask) {
    if (known_[place].hash == hash && same(nodes_[known_[place].id], node))
      return at(known_[place].id);
  }
  known_[place] = {hash, static_cast<NodeId>(nodes_.size())};
  static_assert(static_cast<int>(Op::Argument) < 64, "one bit an operation");
  std::uint64_t contents = bit(node.op);
  if (node.left != kNoNode) contents |= contents_[node.left];
  if (node.right != kNoNode) contents |= contents_[node.right];
  nodes_.push_back(node);
  contents_.push_back(contents);
  return at(known_[place].id);
}

Expr Graph::constant(double value) { return intern({.value = value == 0 ? 0.0 : value}); }

Expr Graph::leaf(Op op, int index) { return intern({.op = op, .index = index}); }

Expr Graph::state(int index, Expr delay) {
  return intern({.op = Op::State, .left = delay.id, .index = index});
}

Expr Graph::make(Op op, Expr left, Expr right) {
  if (literal) return intern({.op = op, .left = left.id, .right = right.id});
  if (is_constant(left.id) && (is_unary(op) || is_constant(right.id)) && !is_part_of_integral(op)) {
    const double a = nodes_[left.id].value;
    const double b = is_unary(op) ? 0 : nodes_[right.id].value;
    if (!exact || folds_exactly(op, a, b)) return constant(apply(op, a, b));
  }
  if (const Expr simple = simplified(op, left, right); simple.id != kNoNode) return simple;
  const bool commutes = op == Op::Add || op == Op::Multiply || op == Op::Scale;
  if (commutes && right.id < left.id) std::swap(left, right);
  return intern({.op = op, .left = left.id, .right = right.id});
}

Expr Graph::simplified(Op op, Expr left, Expr right) {
  constexpr double kLargestExpandedPower = 64;
  switch (op) {
    case Op::Negate: return nodes_[left.id].op == Op::Negate ? at(nodes_[left.id].left) : Expr{};
    case Op::Add:
      if (equals(left.id, 0)) return right;
      return equals(right.id, 0) ? left : Expr{};
    case Op::Subtract:
      if (left.id == right.id) return constant(0);
      if (equals(left.id, 0)) return -right;
      return equals(right.id, 0) ? left : Expr{};
    case Op::Multiply:
    case Op::Scale:
      if (equals(left.id, 0) || equals(right.id, 1)) return left;
      return equals(right.id, 0) || equals(left.id, 1) ? right : Expr{};
    case Op::Divide: return equals(left.id, 0) || equals(right.id, 1) ? left : Expr{};
    case Op::Power: {
      const double exponent = nodes_[right.id].value;
      const bool expand = is_constant(right.id) && exponent == std::round(exponent) &&
                          std::abs(exponent) <= kLargestExpandedPower;
      return expand ? integer_power(left, static_cast<int>(exponent)) : Expr{};
    }
    default: return {};
  }
}

Expr Graph::integer_power(Expr base, int exponent) {
  Expr product = constant(1);
  for (int rest = std::abs(exponent); rest > 0; rest /= 2) {
    if (rest % 2 == 1) product = product * base;
    if (rest > 1) base = base * base;
  }
  return exponent < 0 ? 1 / product : product;
}

std::vector<NodeId> Graph::reachable(std::span<const NodeId> roots) const {
  std::unordered_set<NodeId> seen(roots.begin(), roots.end());
  std::vector<NodeId> found(seen.begin(), seen.end());
  for (std::size_t next = 0; next < found.size(); ++next) {
    const GraphNode& node = nodes_[found[next]];
    for (const NodeId operand : {node.left, node.right}) {
      if (operand != kNoNode && seen.insert(operand).second) found.push_back(operand);
    }
  }
  std::ranges::sort(found);
  return found;
}

bool Graph::uses(std::span<const NodeId> roots, Op leaf, int index) const {
  const std::vector<NodeId> all = reachable(roots);
  return std::ranges::any_of(
      all, [&](NodeId id) { return nodes_[id].op == leaf && nodes_[id].index == index; });
}

std::vector<NodeId> Graph::rewrite(const Graph& source, std::span<const NodeId> roots,
                                   const LeafRule& rule, const OperationRule& special) {
  std::unordered_map<NodeId, Expr> image{{kNoNode, Expr{}}};
  for (const NodeId id : source.reachable(roots)) {
    const GraphNode node = source[id];  // A copy: the source may grow.
    if (node.op == Op::Constant) {
      image[id] = constant(node.value);
    } else if (is_leaf(node.op)) {
      image[id] = rule(node, image.at(node.left));
    } else {
      const Expr left = image.at(node.left);
      const Expr right = image.at(node.right);
      const Expr given = special ? special(node, left, right) : Expr{};
      image[id] = given.id != kNoNode ? given : make(node.op, left, right);
    }
  }
  std::vector<NodeId> result;
  for (const NodeId root : roots) result.push_back(image.at(root).id);
  return result;
}

Expr Graph::substitute(Expr expression, Expr leaf, Expr value) {
  return at(rewrite(*this, {&expression.id, 1}, [&](const GraphNode& node, Expr delay) {
    const Expr copy = node.op == Op::State ? state(node.index, delay) : intern(node);
    return copy.id == leaf.id ? value : copy;
  })[0]);
}

}  // namespace hopfline::detail
