#include "expression/tape.hpp"

#include <algorithm>
#include <cassert>

#include "numerics/dispatch.hpp"

namespace hopfline::detail {
namespace {

/// Points evaluated together: enough to hide the dispatch, few enough to stay in the cache.
constexpr Index kLanes = 64;

/// One quantity at each of those points.
struct Lanes {
  double* values;
  Index count;
};

HOPFLINE_FOR_EACH_PROCESSOR
void execute(Op op, Lanes a, Lanes b, Lanes result) {
  const auto each = [&](auto function) {
    std::transform(a.values, a.values + a.count, b.values, result.values, function);
  };
  switch (op) {
    case Op::Add: return each(std::plus{});
    case Op::Subtract: return each(std::minus{});
    case Op::Multiply: return each(std::multiplies{});
    case Op::Scale: return each([](double x, double y) { return product_or_zero(x, y); });
    case Op::Divide: return each(std::divides{});
    case Op::Negate: return each([](double x, double) { return -x; });
    default: return each([op](double x, double y) { return apply(op, x, y); });
  }
}

}  // namespace

Tape::Tape(const Graph& graph, std::span<const NodeId> outputs, Index inputs,
           const Numbering& input_of)
    : inputs_(inputs) {
  const std::vector<NodeId> nodes = graph.reachable(outputs);
  std::vector<int> places(nodes.size());
  const auto place = [&](NodeId id) -> int& {
    return places[std::ranges::lower_bound(nodes, id) - nodes.begin()];
  };
  for (const NodeId id : nodes) {
    if (!is_leaf(graph[id].op) || graph.is_constant(id)) continue;
    place(id) = input_of ? input_of(graph[id]) : graph[id].index;
    inputs_ = std::max<Index>(inputs_, place(id) + 1);
  }
  for (const NodeId id : nodes) {
    if (!graph.is_constant(id)) continue;
    place(id) = static_cast<int>(registers());
    constants_.push_back(graph[id].value);
  }
  for (const NodeId id : nodes) {
    const GraphNode& node = graph[id];
    if (is_leaf(node.op)) continue;
    place(id) = static_cast<int>(registers());
    code_.push_back({node.op, place(node.left), place(is_unary(node.op) ? node.left : node.right)});
  }
  for (const NodeId id : outputs) outputs_.push_back(place(id));
}

Vector Tape::at(const Vector& input) const {
  assert(input.size() >= inputs_);
  Registers values(*this);
  std::copy_n(input.data(), inputs_, values.inputs());
  values.run();
  return Vector::NullaryExpr(outputs(), [&](Index k) { return values[k]; });
}

Matrix Tape::operator()(const Eigen::Ref<const Matrix>& inputs) const {
  assert(inputs.cols() >= inputs_);
  const Index points = inputs.rows();
  Matrix result(points, outputs());
  Matrix values(std::min(points, kLanes), registers());
  for (Index k = inputs_; k < first_result(); ++k)
    values.col(k).setConstant(constants_[k - inputs_]);
  std::vector<Lanes> lanes(values.cols());
  for (Index first = 0; first < points; first += kLanes) {
    const Index count = std::min(kLanes, points - first);
    for (Index k = 0; k < values.cols(); ++k) lanes[k] = {&values(0, k), count};
    for (Index k = 0; k < inputs_; ++k)
      std::copy_n(inputs.col(k).data() + first, count, &values(0, k));
    run(lanes.data());
    for (Index k = 0; k < outputs(); ++k)
      std::copy_n(&values(0, outputs_[k]), count, &result(first, k));
  }
  return result;
}

}  // namespace hopfline::detail
