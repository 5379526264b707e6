#pragma once

#include <functional>

#include "analysis/check/situation.hpp"

// The door to analysis/prove, which is built only with Arb.

namespace hopfline::detail {

struct Proof {
  Verdict verdict = Verdict::Undecided;  ///< Unless it is proved.
  std::string account;                   ///< What was proved, or why nothing was.
  /// The parameters at which the claim fails, if that is not where the samples found it to,
  std::optional<std::vector<double>> counterexample;
  std::size_t hopf_point = 0;  ///< and at which of the Hopf points there, from 0.
  std::optional<Enclosure> left;
  std::vector<EnclosedQuantity> enclosures;
};

/// Takes a claim of the solver's context, and what the samples made of it.
using Prover = std::function<Proof(const ContextSolver&, const Claim&, const ClaimResult&)>;

/// `options` are as the caller gave them. The claims and the observer must outlive the prover.
/// Throws InputError without Arb.
Prover make_prover(const ClaimSet& set, const CommonOptions& options, const Observer& observer);

}  // namespace hopfline::detail
