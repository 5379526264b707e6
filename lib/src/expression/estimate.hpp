#pragma once

#include <complex>
#include <functional>

#include "expression/graph.hpp"

namespace hopfline::detail {

/// A complex number that is known up to an error.
struct Estimate {
  std::complex<double> value;
  double error = 0;
  double terms = std::abs(value);  ///< Of a sum: the sum of the moduli of its terms.
};

/// An operation over the complex numbers, on principal branches. Its error is how far its value
/// moves when its operands move by theirs, so a jump such as that of `sign` within the error shows
/// in full. Functions that only reals have give NaN off the real axis.
void execute(Op op, const Estimate& a, Estimate b, Estimate& result);

/// Evaluates an expression so, given its leaves other than constants.
Estimate estimate(const Graph& graph, NodeId expression,
                  const std::function<Estimate(const GraphNode&)>& leaf);

}  // namespace hopfline::detail
