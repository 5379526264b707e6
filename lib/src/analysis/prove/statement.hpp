#pragma once

#include "hopfline/check.hpp"
#include "proof/crossing.hpp"

namespace hopfline::detail::proof {

/// What is proved of a claim on a piece of its box. A verdict that is Undecided is not proved.
struct Outcome {
  Verdict verdict = Verdict::Undecided;
  std::string account;  ///< What was proved, or why nothing was.
  std::optional<Enclosure> left;
  std::vector<EnclosedQuantity> enclosures;
  std::size_t hopf_point = 0;    ///< At which it fails, from 0.
  bool only_claim_open = false;  ///< A Hopf point was enclosed, but too widely for the claim.
};

/// Whether the claim is an equality, or its denial, that is meant exactly.
bool is_identity(const Claim& claim);

/// A claim that is about one equilibrium or one Hopf point.
class Assertion {
 public:
  /// `lines` are to the right of the axis; a root is sought beyond each.
  Assertion(Substitution& substitution, const Claim& claim, std::vector<double> lines);

  /// `arguments` are a point of the field, and then the inputs of claims. It holds or fails at
  /// every ε, or is undecided. `field` is needed only for claims about roots.
  Outcome on(const Forms& arguments, const ExactField* field, std::size_t variable,
             const Budget& budget) const;

 private:
  Outcome compare(const Forms& arguments) const;
  Verdict equality(const Form& difference, const Form& within) const;
  Outcome count(const Determinant& determinant, std::size_t variable, const Budget& budget) const;
  Outcome refute(const Determinant& determinant, Forms arguments) const;

  const Claim& claim_;
  std::size_t first_input_;
  std::vector<double> lines_;
  Program sides_;  ///< The left, the right, and the tolerance if `within` gives it.
  bool same_sides_ = false;
  std::vector<Assertion> links_;
};

/// The inputs of claims at a Hopf point, in the normalisation of `renormalised`. Without a
/// `manifold`, only ω and dλ are known.
Forms inputs_at(const Crossing& crossing, const std::optional<CentreManifold>& manifold,
                bool first_entry_one, const Form& time_unit);

/// Nothing unless it is finite and real.
std::optional<Enclosure> enclosure_of(const Form& value);

}  // namespace hopfline::detail::proof
