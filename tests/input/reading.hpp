#pragma once

#include "model/definition.hpp"
#include "support.hpp"

namespace hopfline::test {

/// The right-hand sides at the model's own parameters, where `past(j, delay)` gives the states.
template <typename Past>
std::vector<double> rates_of(const Model& model, Past past) {
  using namespace detail;
  const Definition& definition = model.definition();
  std::vector<NodeId> rates;
  for (const Located& rate : definition.rates) rates.push_back(rate.expression);
  Graph folded;
  std::vector<double> values;
  for (const NodeId id :
       folded.rewrite(definition.graph, rates, [&](const GraphNode&leaf, Expr delay) {
         if (leaf.op == Op::State) return folded.constant(past(leaf.index, folded[delay.id].value));
         return folded.constant(leaf.op == Op::Parameter ? definition.defaults[leaf.index] : 0);
       })) {
    values.push_back(folded[id].value);
  }
  return values;
}

/// The first right-hand side where every state is 2 + t.
inline double first_rate(const std::string& text, const std::string& name = "m.dde") {
  return rates_of(Model::parse(text, name), [](int, double delay) { return 2 - delay; }).at(0);
}

inline std::string error_in(const std::string& text, const std::string& name = "m.dde") {
  return refusal([&] { Model::parse(text, name); });
}

inline std::string warnings_in(const std::string& text, const std::string& name = "m.dde") {
  const Model model = Model::parse(text, name);
  std::string all;
  for (const std::string& warning : model.definition().warnings) all.append(warning).append("\n");
  return all;
}

using Texts = std::vector<std::pair<std::string, std::string>>;
using Numbers = std::vector<std::pair<std::string, double>>;

}  // namespace hopfline::test
