#pragma once

#include "analysis/check/situation.hpp"

namespace hopfline::detail {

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

Finding judge(const ContextSolver& solver, const Claim& claim, const Situation& situation);

/// Whether two values are equal to the claim's tolerance, or else to 1e-7 of their size.
Finding judge_equality(const Claim& claim, const Estimate& left, const Estimate& right);

}  // namespace hopfline::detail
