#pragma once

#include "analysis/check/situation.hpp"

namespace hopfline::detail {

/// Empirical: the relative error of det Δ, and of a root's derivative, as they are computed.
constexpr double kLinearAlgebraError = 1e-11;

/// What one claim comes to in one situation.
struct Finding {
  Verdict verdict = Verdict::Undecided;
  std::optional<Comparison> comparison;
  std::string note;
};

/// One failure settles a claim, and one doubt outweighs any number of agreements.
inline int severity(Verdict verdict) {
  return verdict == Verdict::Holds ? 0 : 1 + static_cast<int>(verdict == Verdict::Fails);
}

inline bool uses_dlambda(const ClaimSet& set, const Claim& claim) {
  return set.uses(claim.left, Op::Input, kDlambda) || set.uses(claim.right, Op::Input, kDlambda);
}

Finding judge(const ContextSolver& solver, const Claim& claim, const Situation& situation);

/// Whether two values are equal to the claim's tolerance, or else to 1e-7 of their size.
Finding judge_equality(const Claim& claim, const Estimate& left, const Estimate& right);

/// Names the cause in `result` if one usual slip reproduces the author's value in all these
/// situations, in which an equality fails.
void find_slip(const ContextSolver& solver, const Claim& claim,
               std::span<const Situation* const> failures, ClaimResult& result);

}  // namespace hopfline::detail
