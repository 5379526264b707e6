#pragma once

#include <optional>

#include "continuation/follow.hpp"
#include "equilibria/equilibrium_problem.hpp"
#include "hopfline/common.hpp"

namespace hopfline::detail {

/// The equilibrium (x, p) that a trace starts from: the one at `result.parameters`, carried into
/// the range through folds if need be. Failing that, the first that a search within the range
/// finds. The result records the choice, or that there is none.
std::optional<Vector> find_start(CommonResult& result, const CommonOptions& options,
                                 const Range& range);

/// The scales for branches through x in this parameter.
EquilibriumProblem::Scales scales_at(const Definition& model, std::vector<double> parameters,
                                     int varied, Interval range, const Vector& x);

}  // namespace hopfline::detail
