#pragma once

#include <optional>

#include "analysis/request.hpp"
#include "equilibria/equilibrium_problem.hpp"
#include "orbits/switching.hpp"

namespace hopfline::detail {

/// The equilibrium (x, p) that a trace starts from: the request's own, carried into the range
/// through folds if need be. Failing that, the first that a search within the range finds. The
/// result records the choice, or that there is none.
std::optional<Vector> find_start(const Request& request, const Axis& axis, CommonResult& result);

/// The periodic response that the trace of a forced model starts from: at the request's own value,
/// or the nearest in the range, or failing that elsewhere in it. The result records it likewise.
std::optional<Orbit> find_first_response(const Request& request, const Axis& axis,
                                         const Field& field, CommonResult& result);

/// The scales for branches through x in this parameter.
EquilibriumProblem::Scales scales_at(const Request& request, const Axis& axis, const Vector& x);

}  // namespace hopfline::detail
