// This file is built in place of the rest of its folder, and of proof/, where Arb is not installed.

#include "analysis/check/proof.hpp"
#include "hopfline/error.hpp"

namespace hopfline {

bool can_prove() { return false; }

detail::Prover detail::make_prover(const ClaimSet& /*set*/, const CommonOptions& /*options*/,
                                   const Observer& /*observer*/) {
  throw InputError(
      "prove: this hopfline was built without Arb, which proofs need; install libflint-arb-dev and "
      "build it again");
}

}  // namespace hopfline
