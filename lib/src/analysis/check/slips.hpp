#pragma once

#include <span>

#include "analysis/check/judge.hpp"

namespace hopfline::detail {

/// Names the cause in `result` if one usual slip reproduces the author's value in all these
/// situations, in which an equality fails.
void find_slip(const ContextSolver& solver, const Claim& claim,
               std::span<const Situation* const> failures, ClaimResult& result);

}  // namespace hopfline::detail
