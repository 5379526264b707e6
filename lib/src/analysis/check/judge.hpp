#pragma once

#include "analysis/check/situation.hpp"

namespace hopfline::detail {

/// Empirical: the relative error of det Δ, and of a root's derivative, as they are computed.
constexpr double kLinearAlgebraError = 1e-11;

/// What one claim comes to in one situation.
struct Ruling {
  Verdict verdict = Verdict::Undecided;
  std::optional<Comparison> comparison;
  std::string note;
  std::optional<double> witness = {};  ///< Of `stable for all`: the delay that this is about.
};

/// One failure settles a claim, and one doubt outweighs any number of agreements.
inline int severity(Verdict verdict) {
  return verdict == Verdict::Holds ? 0 : 1 + static_cast<int>(verdict == Verdict::Fails);
}

inline bool is_about_attractor(const Claim& claim) {
  return (claim.relation >= Relation::Periodic && claim.relation <= Relation::Chaotic) ||
         claim.inputs.contains(kPeriod);
}

Ruling judge(const ContextSolver& solver, const Claim& claim, const Situation& situation);

/// Says that `what` needs an autonomous model with constant delays, and what this one has.
std::string needs_constant_delays(std::string_view what, const Definition& model);

Ruling judge_stability(const ContextSolver& solver, const Situation& situation, bool stable);
Ruling judge_all_delays(const ContextSolver& solver, const Situation& situation, int parameter);
Ruling judge_regime(const Situation& situation, Regime claimed);

/// Whether two values are equal to the claim's tolerance, or else to 1e-7 of their size.
Ruling judge_equality(const Claim& claim, const Estimate& left, const Estimate& right);

/// Names the cause in `result` if one usual slip reproduces the author's value in all these
/// situations, in which an equality fails.
void find_slip(const ContextSolver& solver, const Claim& claim,
               std::span<const Situation* const> failures, ClaimResult& result);

/// Gives a failing claim about a Hopf point, if it has no cause yet, the first quantity that it is
/// computed from and that another claim of the context has wrong.
void trace_to_first_error(const ClaimSet& set, const Context& context,
                          std::span<ClaimResult> results);

}  // namespace hopfline::detail
