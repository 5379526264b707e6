#include "dynamics/integrands.hpp"

#include <algorithm>
#include <map>

#include "expression/derivative.hpp"

namespace hopfline::detail {
namespace {

/// Takes the integrals out of a model, one by one.
class IntegralRewriter {
 public:
  IntegralRewriter(const Definition& model, std::span<const double> parameters)
      : model_(model), parameters_(parameters), result_(model) {}

  IntegralForm run() {
    Graph& graph = result_.graph;
    const auto same = [&](const GraphNode& leaf, Expr delay) {
      return leaf.op == Op::State ? graph.state(leaf.index, delay)
                                  : graph.leaf(leaf.op, leaf.index);
    };
    const auto replace = [&](const GraphNode& node, Expr kernel, Expr) {
      const bool varies = node.op == Op::Integral && (graph.contains(node.right, Op::State) ||
                                                      graph.contains(node.right, Op::Time));
      return varies ? call(Op::Integral, kernel, stand_in(node)) : Expr{};
    };
    std::vector<NodeId> rates;
    for (const Located& rate : model_.rates) rates.push_back(rate.expression);
    rates = graph.rewrite(model_.graph, rates, same, replace);
    for (std::size_t j = 0; j < rates.size(); ++j) result_.rates[j].expression = rates[j];
    if (!result_.logarithmic.empty()) result_.logarithmic.resize(result_.rates.size());
    return {Field::with_time(result_, parameters_), std::move(integrands_)};
  }

 private:
  /// Adds the state C for an integral, and returns C(t - s).
  Expr stand_in(const GraphNode& integral) {
    Integrand& integrand = integrands_.emplace_back(analysed(integral));
    Graph& graph = result_.graph;
    const auto at_start = [&](const GraphNode& leaf, Expr) {
      if (leaf.op == Op::Lag) return graph.constant(-integrand.offset);
      if (leaf.op != Op::State) return graph.leaf(leaf.op, leaf.index);
      return graph.state(leaf.index, graph.constant(value(leaf.left) - integrand.offset));
    };
    const NodeId rate = integrand.is_of_one_moment
                            ? graph.rewrite(model_.graph, {&integral.right, 1}, at_start)[0]
                            : graph.constant(0).id;
    result_.rates.push_back({rate, 0});
    return graph.state(static_cast<int>(result_.rates.size()) - 1,
                       graph.leaf(Op::Lag) + integrand.offset);
  }

  Integrand analysed(const GraphNode& integral) const {
    const Graph& source = model_.graph;
    Integrand integrand;
    std::map<std::pair<int, NodeId>, int> inputs;
    double least = kInfinity;
    for (const NodeId id : source.reachable({&integral.right, 1})) {
      const GraphNode& node = source[id];
      if (node.op != Op::State) continue;
      if (source.contains(node.left, Op::State) || source.contains(node.left, Op::Time))
        refuse(integral, "holds a delay that varies");
      const bool moves = source.contains(node.left, Op::Lag);
      inputs[{node.index, node.left}] = static_cast<int>(integrand.reads.size());
      integrand.reads.push_back({node.index, value(node.left), moves});
      if (moves) least = std::min(least, value(node.left));
      integrand.is_of_one_moment = integrand.is_of_one_moment && moves;
    }
    const NodeId low = source[source[integral.left].right].left;
    integrand.offset = least < kInfinity ? least : -value(low);
    for (Integrand::Read& read : integrand.reads) read.lag -= read.moves ? integrand.offset : 0;

    Graph graph;
    const auto count = static_cast<int>(inputs.size());
    const auto input = [&](const GraphNode& leaf, Expr) {
      if (leaf.op == Op::Parameter) return graph.constant(parameters_[leaf.index]);
      if (leaf.op == Op::State) return graph.leaf(Op::Input, inputs.at({leaf.index, leaf.left}));
      return graph.leaf(Op::Input, leaf.op == Op::Time ? count : count + 1);
    };
    const auto moment = [&](const GraphNode& node, Expr, Expr) {
      const bool is_moment = node.op == Op::Subtract && source[node.left].op == Op::Time &&
                             source[node.right].op == Op::Lag;
      return is_moment ? graph.leaf(Op::Input, count + 2) : Expr{};
    };
    const std::vector<NodeId> rest = graph.rewrite(source, {&integral.right, 1}, input, moment);
    if (graph.uses(rest, Op::Input, count) || graph.uses(rest, Op::Input, count + 1))
      integrand.is_of_one_moment = false;
    if (integrand.is_of_one_moment) return integrand;

    for (const Op op : {Op::Abs, Op::Sign, Op::Heaviside, Op::Floor, Op::Min, Op::Max}) {
      if (graph.contains(rest[0], op))
        refuse(integral, "has a jump or a kink and depends on more than the moment t - s");
    }
    if (source.contains(integral.right, Op::Slope)) refuse(integral, "holds a neutral term");
    std::vector<NodeId> outputs = graph.rewrite(source, {&integral.right, 1}, input);
    outputs.resize(1 + count, graph.constant(0).id);
    for (const Partial& partial : gradient(graph, outputs[0])) {
      if (partial.input < count) outputs[1 + partial.input] = partial.derivative;
    }
    integrand.tape = Tape(graph, outputs, count + 2);
    return integrand;
  }

  /// At s = 0.
  double value(NodeId expression) const { return model_.value_of(expression, parameters_); }

  [[noreturn]] void refuse(const GraphNode& integral, const std::string& trouble) const {
    const auto holder = std::ranges::find_if(model_.rates, [&](const Located& rate) {
      return std::ranges::count(model_.graph.reachable({&rate.expression, 1}), integral.right) > 0;
    });
    model_.source.fail(holder->offset,
                       "an integral whose integrand " + trouble + " cannot be simulated");
  }

  const Definition& model_;
  std::span<const double> parameters_;
  Definition result_;
  std::vector<Integrand> integrands_;
};

}  // namespace

IntegralForm IntegralForm::of(const Definition& model, std::span<const double> parameters) {
  return IntegralRewriter(model, parameters).run();
}

PiecewiseQuadrature::PiecewiseQuadrature(const Integrand& integrand, const KernelTable& kernel,
                                         int lanes)
    : integrand_(&integrand),
      kernel_(&kernel),
      lanes_(lanes),
      tape_(integrand.tape),
      pieces_(integrand.reads.size()),
      values_(pieces_.size() * lanes) {}

void PiecewiseQuadrature::at(const Past& past, double time, const double* y, double* mean) {
  std::fill_n(mean, lanes_, 0);
  const std::vector<Integrand::Read>& reads = integrand_->reads;
  const double newest = time - kernel_->start();
  for (std::size_t r = 0; r < reads.size(); ++r) {
    const auto [state, lag, moves] = reads[r];
    pieces_[r] = past.find(newest - lag);
    for (int k = 0, i = state * lanes_; k < lanes_ && !moves; ++k, ++i)
      values_[r * lanes_ + k] = lag == 0 ? y[i] : past.at(time - lag, i);
  }
  // The lag v at which a read leaves its piece.
  const auto knot = [&](std::size_t r) {
    return reads[r].moves && pieces_[r] > 0 ? newest - reads[r].lag - past.start(pieces_[r])
                                            : kInfinity;
  };
  // Where the states rest the pieces are long, but t and s still move the integrand.
  constexpr double kFewestParts = 16;
  std::size_t cell = 0;
  for (double from = 0; from < kernel_->length();) {
    double to = std::min(from + kernel_->length() / kFewestParts, kernel_->length());
    for (std::size_t r = 0; r < reads.size(); ++r) {
      while (knot(r) <= from) --pieces_[r];
      to = std::min(to, knot(r));
    }
    cell = kernel_->cell_at(from, cell);
    kernel_->integrate(cell, from, to, [&](const AtNodes& v, const AtNodes& weights) {
      for (int j = 0; j < kRuleNodes; ++j) add_node(past, time, v[j], weights[j], mean);
    });
    from = to;
  }
}

void PiecewiseQuadrature::add_node(const Past& past, double time, double v, double weight,
                                   double* mean) {
  const std::vector<Integrand::Read>& reads = integrand_->reads;
  const double s = kernel_->start() + v;
  for (std::size_t r = 0; r < reads.size(); ++r) {
    if (reads[r].moves) {
      const std::size_t p = pieces_[r];
      const double theta = std::max(0.0, (time - s - reads[r].lag - past.start(p)) / past.width(p));
      for (int k = 0; k < lanes_; ++k)
        values_[r * lanes_ + k] = value_at(past.piece(p)[reads[r].state * lanes_ + k], theta);
    }
    tape_.inputs()[r] = values_[r * lanes_];
  }
  tape_.inputs()[reads.size()] = time;
  tape_.inputs()[reads.size() + 1] = s - integrand_->offset;
  tape_.run();
  mean[0] += weight * tape_[0];
  for (Index r = 0; r < std::ssize(reads); ++r) {
    for (int k = 1; k < lanes_; ++k) mean[k] += weight * tape_[1 + r] * values_[r * lanes_ + k];
  }
}

}  // namespace hopfline::detail
