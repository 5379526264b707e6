#include "proof/exact_field.hpp"

#include <algorithm>
#include <bit>
#include <map>

#include "expression/derivative.hpp"
#include "hopfline/error.hpp"

namespace hopfline::detail::proof {
namespace {

/// Slots are Input leaves from this index on. They stay apart in the graph, although they read the
/// same constant state: x - x(t - 1) must not fold to 0 inside a function with a kink there.
constexpr int kFirstSlot = 1 << 24;
// Empirical: beyond these, no proof would end within its budget.
constexpr int kMostEquations = 60;
constexpr std::size_t kMostNodes = 200'000;

void check_size(const Graph& graph) {
  if (graph.size() > kMostNodes) throw InputError("the model is too large for a proof");
}

/// A polynomial in λ for each product of exponentials, which is a sorted list of lags.
using Expansion = std::map<std::vector<int>, std::vector<Expr>>;

/// sum += factor · λ^power · exp(-λ·lag) · terms, where lag 0 is the present.
void add_product(Expansion& sum, const Expansion& terms, Expr factor, std::size_t power, int lag) {
  for (const auto& [earlier, coefficients] : terms) {
    std::vector<int> lags = earlier;
    if (lag > 0) lags.insert(std::ranges::upper_bound(lags, lag), lag);
    std::vector<Expr>& target = sum[lags];
    target.resize(std::max(target.size(), coefficients.size() + power), constant_like(factor, 0));
    for (std::size_t j = 0; j < coefficients.size(); ++j)
      target[j + power] = target[j + power] + factor * coefficients[j];
  }
  check_size(*factor.graph);
}

/// If none of these is negative, then neither is the expression.
void add_summands_and_factors(const Graph& graph, NodeId id, std::vector<NodeId>& parts) {
  constexpr std::size_t kMostParts = 100;
  const GraphNode& node = graph[id];
  if (parts.size() > kMostParts ||
      (node.op != Op::Add && node.op != Op::Multiply && node.op != Op::Divide))
    return parts.push_back(id);
  add_summands_and_factors(graph, node.left, parts);
  add_summands_and_factors(graph, node.right, parts);
}

}  // namespace

ExactField::ExactField(Substitution& substitution, const std::vector<NodeId>& rates, Use use)
    : coordinates_(substitution.coordinates), states_(substitution.states) {
  if (states_ > kMostEquations) throw InputError("the model is too large for a proof");
  Graph& graph = substitution.graph;
  lags_ = {graph.constant(0).id};
  std::map<std::pair<int, int>, int> known;
  const std::vector<NodeId> f = substitution.of_model(rates, [&](int state, Expr delay) {
    if (graph.contains(delay.id, Op::State)) throw InputError("proofs need constant delays");
    const auto lag = static_cast<int>(std::ranges::find(lags_, delay.id) - lags_.begin());
    if (lag == std::ssize(lags_)) lags_.push_back(delay.id);
    const auto [slot, added] = known.try_emplace({state, lag}, static_cast<int>(known.size()));
    if (added) pattern_.slots.push_back({state, lag});
    return graph.leaf(Op::Input, kFirstSlot + slot->second);
  });
  for (const NodeId id : graph.reachable(lags_)) {
    if (graph[id].op == Op::Input && graph[id].index >= kFirstSlot)
      throw InputError("proofs need constant delays");
  }
  moves_ = graph.uses(f, Op::Input, coordinates_ - 1);
  rates_ = compile(substitution, f);
  // With f itself, so that it is known to be smooth.
  std::vector<NodeId> all = differentiate(graph, f, 0);
  const std::vector<NodeId> firsts = all;
  all.insert(all.end(), f.begin(), f.end());
  jacobian_ = compile(substitution, all);
  if (use == Use::Equilibria) return;

  const std::vector<NodeId> terms = expand(graph, firsts);
  terms_ = compile(substitution, terms);
  add_lag_signs(substitution);
  add_multiples(substitution, terms);
  if (use == Use::Roots) return;

  std::vector<NodeId> by_varied(states_, graph.constant(0).id);
  for (int row = 0; row < states_; ++row) {
    for (const Partial& partial : gradient(graph, f[row])) {
      if (partial.input == coordinates_ - 1) by_varied[row] = partial.derivative;
    }
  }
  by_varied_ = compile(substitution, by_varied);
  all.clear();
  for (const NodeId term : terms) all.push_back(total_derivative(graph, term));
  term_rates_ = compile(substitution, all);
  if (use == Use::Crossings) return;

  const std::vector<NodeId> seconds = differentiate(graph, firsts, 1);
  all = lags_;
  for (const auto& part : {firsts, seconds, differentiate(graph, seconds, 2)})
    all.insert(all.end(), part.begin(), part.end());
  jet_ = compile(substitution, all);
}

Program ExactField::compile(const Substitution& substitution,
                            const std::vector<NodeId>& outputs) const {
  return substitution.program(outputs, [&](int input) {
    return input < kFirstSlot ? input : coordinates_ + pattern_.slots[input - kFirstSlot].state;
  });
}

/// `nodes` are the derivatives of this order; those of the next go into the pattern.
std::vector<NodeId> ExactField::differentiate(Graph& graph, const std::vector<NodeId>& nodes,
                                              std::size_t order) {
  std::vector<NodeId> derivatives;
  for (int k = 0; k < std::ssize(nodes); ++k) {
    for (const Partial& partial : gradient(graph, nodes[k])) {
      if (partial.input < kFirstSlot) continue;
      Entry entry = order == 0 ? Entry{k} : pattern_.derivatives[order - 1][k];
      entry.slots.push_back(partial.input - kFirstSlot);
      pattern_.derivatives[order].push_back(std::move(entry));
      derivatives.push_back(partial.derivative);
    }
    check_size(graph);
  }
  return derivatives;
}

/// Laplace's expansion. It gives each term's delay, followed by its coefficients.
std::vector<NodeId> ExactField::expand(Graph& graph, const std::vector<NodeId>& firsts) {
  // The minors of the rows so far, by their sets of columns.
  std::map<std::uint64_t, Expansion> minors;
  minors[0][{}] = {graph.constant(1)};
  for (int row = 0; row < states_; ++row) {
    std::map<std::uint64_t, Expansion> larger;
    for (const auto& minor : minors) {
      const auto extend = [&](int column, Expr factor, std::size_t power, int lag) {
        const std::uint64_t used = minor.first;
        if ((used >> column) % 2 == 1) return;
        add_product(larger[used | std::uint64_t{1} << column], minor.second,
                    std::popcount(used >> column) % 2 == 0 ? factor : -factor, power, lag);
      };
      extend(row, graph.constant(1), 1, 0);
      for (std::size_t k = 0; k < firsts.size(); ++k) {
        const Entry& entry = pattern_.derivatives[0][k];
        const Slot slot = pattern_.slots[entry.slots[0]];
        if (entry.row == row) extend(slot.state, -graph.at(firsts[k]), 0, slot.lag);
      }
    }
    if (larger.size() > kMostNodes) throw InputError("the model is too large for a proof");
    minors = std::move(larger);
  }
  std::vector<NodeId> terms;
  for (const auto& [lags, coefficients] : minors.begin()->second) {
    Expr delay = graph.constant(0);
    for (const int lag : lags) delay = delay + graph.at(lags_[lag]);
    terms.push_back(delay.id);
    for (const Expr coefficient : coefficients) terms.push_back(coefficient.id);
    lengths_.push_back(coefficients.size());
  }
  return terms;
}

/// The states' own rates of change are the arguments after the point.
NodeId ExactField::total_derivative(Graph& graph, NodeId node) const {
  Expr sum = graph.constant(0);
  for (const auto& [input, derivative] : gradient(graph, node)) {
    if (input == coordinates_ - 1) sum = sum + graph.at(derivative);
    if (input < kFirstSlot || !moves_) continue;
    const int rate = coordinates_ + states_ + pattern_.slots[input - kFirstSlot].state;
    sum = sum + graph.at(derivative) * graph.leaf(Op::Input, rate);
  }
  check_size(graph);
  return sum.id;
}

void ExactField::add_lag_signs(Substitution& substitution) {
  for (const NodeId lag : lags_) {
    std::vector<NodeId> parts{lag};
    add_summands_and_factors(substitution.graph, lag, parts);
    lag_signs_.push_back(compile(substitution, parts));
  }
}

void ExactField::add_multiples(Substitution& substitution, const std::vector<NodeId>& terms) {
  Graph& graph = substitution.graph;
  for (const NodeId id : graph.reachable(lags_)) {  // A step would not show in the derivative.
    const Op op = graph[id].op;
    if (op > Op::Divide && op != Op::Negate && graph.uses({&id, 1}, Op::Input, coordinates_ - 1))
      return;
  }
  const auto slopes_of = [&](std::vector<NodeId> nodes) {
    for (NodeId& node : nodes) node = total_derivative(graph, node);
    return compile(substitution, nodes)({});
  };
  std::vector<NodeId> delays;
  for (std::size_t k = 0, place = 0; k < lengths_.size(); place += 1 + lengths_[k++])
    delays.push_back(terms[place]);
  if (std::ranges::all_of(slopes_of(lags_), &Form::is_nonnegative)) multiples_ = slopes_of(delays);
}

System ExactField::steady(const Forms& coordinates) const {
  const auto jacobian = [this, coordinates](const Forms& x) {
    const Forms values = jacobian_.smoothly(followed_by(coordinates, x));
    Forms matrix(x.size() * x.size(), values.back().is_finite() ? Ball() : Ball::unknown());
    for (std::size_t k = 0; k < pattern_.derivatives[0].size(); ++k) {
      const Entry& entry = pattern_.derivatives[0][k];
      Form& sum = matrix[entry.row * states_ + pattern_.slots[entry.slots[0]].state];
      sum = sum + values[k];
    }
    return matrix;
  };
  return {
      [this, coordinates](const Forms& x) { return rates_.smoothly(followed_by(coordinates, x)); },
      jacobian};
}

Determinant ExactField::assembled(const Forms& values) const {
  Determinant result;
  auto next = values.begin();
  for (const std::size_t length : lengths_) {
    const auto end = next + 1 + static_cast<std::ptrdiff_t>(length);
    result.terms.push_back({*next, {next + 1, end}});
    next = end;
  }
  return result;
}

std::optional<Determinant> ExactField::determinant(const Forms& point) const {
  for (const Program& signs : lag_signs_) {
    const Forms parts = signs.smoothly(point);
    if (!parts.front().is_nonnegative() &&
        !std::all_of(parts.begin() + 1, parts.end(), std::mem_fn(&Form::is_nonnegative)))
      return {};
  }
  const Forms values = terms_.smoothly(point);
  return values.front().is_finite() ? std::optional(assembled(values)) : std::nullopt;
}

Determinant ExactField::rates_of_determinant(const Forms& point) const {
  if (!moves_) return assembled(term_rates_.smoothly(point));
  const auto split = point.begin() + coordinates_;
  Forms rates = solve(steady({point.begin(), split}).jacobian({split, point.end()}),
                      by_varied_.smoothly(point));
  for (Form& rate : rates) rate = -rate;
  return assembled(term_rates_.smoothly(followed_by(point, rates)));
}

ExactField::Jet ExactField::jet(const Forms& point) const {
  const Forms values = jet_.smoothly(point);
  Jet result = pattern_;
  auto next = values.begin() + std::ssize(lags_);
  result.lags = {values.begin(), next};
  for (std::vector<Entry>& entries : result.derivatives) {
    for (Entry& entry : entries) entry.value = *next++;
  }
  return result;
}

}  // namespace hopfline::detail::proof
