#include "model/averaging.hpp"

#include <vector>

namespace hopfline::detail {
namespace {

constexpr int kMomentsAveraged = 16;  // Empirical: the mean is only a place to start from.

/// Each rate, summed over evenly spaced moments. They avoid round phases, where forcing may jump.
std::vector<Expr> sums_over_a_period(Definition& model, std::span<const double> parameters) {
  constexpr double kFirstMoment = 0.382;
  const double period = model.value_of(model.period->expression, parameters);
  Graph& graph = model.graph;
  std::vector<Expr> sums;
  for (const Located& rate : model.rates) {
    Expr sum = graph.constant(0);
    for (int k = 0; k < kMomentsAveraged; ++k) {
      sum = sum + graph.substitute(graph.at(rate.expression), graph.leaf(Op::Time),
                                   graph.constant(period * (k + kFirstMoment) / kMomentsAveraged));
    }
    sums.push_back(sum);
  }
  return sums;
}

}  // namespace

Definition averaged(Definition model, std::span<const double> parameters) {
  if (!model.period) return model;
  // The sums are not divided, since natural_units gives a sum the size of its terms.
  const std::vector<Expr> sums = sums_over_a_period(model, parameters);
  for (std::size_t j = 0; j < sums.size(); ++j) model.rates[j].expression = sums[j].id;
  model.classes.forced = false;
  model.period.reset();
  return model;
}

Definition with_forcing_switch(Definition model, std::span<const double> parameters) {
  const std::vector<Expr> sums = sums_over_a_period(model, parameters);
  const Expr share = model.graph.leaf(Op::Parameter, static_cast<int>(model.parameters.size()));
  model.parameters.emplace_back("forcing");
  model.defaults.push_back(1);
  for (std::size_t j = 0; j < sums.size(); ++j) {
    NodeId& rate = model.rates[j].expression;
    rate = (share * model.graph.at(rate) + 1.0 / kMomentsAveraged * (1 - share) * sums[j]).id;
  }
  return model;
}

}  // namespace hopfline::detail
