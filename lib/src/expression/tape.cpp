#include "expression/tape.hpp"

#include <algorithm>

#include "numerics/dispatch.hpp"

namespace hopfline::detail {
namespace {

/// Points evaluated together: enough to hide the dispatch, few enough to stay in the cache.
constexpr Index kLanes = 64;

HOPFLINE_FOR_EACH_PROCESSOR
void run(Op op, const double* a, const double* b, double* result, Index lanes) {
  const auto each = [&](auto function) { std::transform(a, a + lanes, b, result, function); };
  switch (op) {
    case Op::Add: return each(std::plus{});
    case Op::Subtract: return each(std::minus{});
    case Op::Multiply: return each(std::multiplies{});
    case Op::Scale: return each([](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; });
    case Op::Divide: return each(std::divides{});
    case Op::Negate: return each([](double x, double) { return -x; });
    default: return each([op](double x, double y) { return apply(op, x, y); });
  }
}

}  // namespace

Tape::Tape(const Graph& graph, std::span<const NodeId> outputs) {
  const std::vector<NodeId> nodes = graph.reachable(outputs);
  const auto place = [&](NodeId id) {
    return static_cast<int>(std::lower_bound(nodes.begin(), nodes.end(), id) - nodes.begin());
  };
  for (const NodeId id : nodes) {
    GraphNode step = graph[id];
    step.left = place(step.left);
    step.right = is_unary(step.op) ? step.left : place(step.right);
    steps_.push_back(step);
  }
  for (const NodeId id : outputs) outputs_.push_back(place(id));
}

Matrix Tape::operator()(const Eigen::Ref<const Matrix>& inputs) const {
  const Index points = inputs.rows();
  Matrix result(points, std::ssize(outputs_));
  Matrix values(std::min(points, kLanes), std::ssize(steps_));
  for (Index first = 0; first < points; first += kLanes) {
    const Index lanes = std::min(kLanes, points - first);
    for (Index k = 0; k < values.cols(); ++k) {
      const GraphNode& step = steps_[k];
      if (step.op == Op::Input) {
        std::copy_n(inputs.col(step.index).data() + first, lanes, &values(0, k));
      } else if (step.op != Op::Constant) {
        run(step.op, &values(0, step.left), &values(0, step.right), &values(0, k), lanes);
      } else if (first == 0) {
        values.col(k).setConstant(step.value);
      }
    }
    for (Index k = 0; k < result.cols(); ++k) {
      std::copy_n(&values(0, outputs_[k]), lanes, &result(first, k));
    }
  }
  return result;
}

Vector Tape::at(const Vector& input) const {
  return (*this)(Eigen::Map<const Matrix>(input.data(), 1, input.size())).transpose();
}

}  // namespace hopfline::detail
