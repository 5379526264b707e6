#pragma once

#include "model/definition.hpp"

namespace hopfline::detail {

/// Whether a delay of the equations depends on the parameter.
inline bool is_in_a_lag(const Definition& model, int parameter) {
  std::vector<NodeId> lags;
  for (const Located& delay : model.delays) lags.push_back(delay.expression);
  return model.graph.uses(lags, Op::Parameter, parameter);
}

}  // namespace hopfline::detail
