#pragma once

#include <optional>
#include <string>
#include <vector>

#include "equilibria/characteristic.hpp"
#include "expression/estimate.hpp"
#include "hopfline/check.hpp"
#include "hopfline/trace.hpp"
#include "model/claim_set.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {

/// One point at which claims are tried.
struct Situation {
  std::vector<double> parameters;
  std::string missing;  ///< Why there is no equilibrium or Hopf point here; empty if there is.
  Vector x;
  Vector x_error;

  int varied = -1;  ///< At a Hopf point: the parameter that was moved to it.
  double parameter_error = 0;
  std::optional<HopfData> hopf;
  RootDerivative derivative;
  std::array<Estimate, kClaimInputs> inputs{};
};

/// Finds the equilibria and Hopf points that the claims of one file speak of.
class Stage {
 public:
  /// `base` holds the model's own values and its equilibrium there, if it has one.
  Stage(const ClaimSet& claim_set, const CheckResult& base, const Observer& observer);

  const ClaimSet& set;
  const Definition& model;

  /// Calls work(0), ..., work(count - 1) side by side, and joins the lists that they return.
  template <typename Work>
  auto gather(std::size_t count, Work work) const {
    std::vector<decltype(work(0))> lists(count);
    side_by_side(count, threads_, observer_, [&](std::size_t k) { lists[k] = work(k); });
    decltype(work(0)) all;
    for (const auto& list : lists) all.insert(all.end(), list.begin(), list.end());
    return all;
  }

  /// The value of an expression of parameters. Throws InputError unless it is a finite real number.
  double value_of(const Assignment& assignment, int k, const std::vector<double>& parameters) const;
  Range range_of(const Assignment& assignment, const std::vector<double>& parameters) const;

  /// The equilibrium at these parameter values. It is the model's own, continued to them, unless
  /// the context has a guess or the model's usual choice there has fewer zero components.
  Situation equilibrium_at(const Context& context, const std::vector<double>& parameters) const;
  /// That usual choice.
  std::optional<Vector> usual_choice(const std::vector<double>& parameters) const;

  /// The branch through the situation's equilibrium, which is the first of the result, and its
  /// points only.
  TraceResult branch_through(const Situation& situation, const Range& range) const;
  /// The Hopf points that the context's `at` line asks for, or one situation that says why there is
  /// none.
  std::vector<Situation> hopf_points(const Context& context, const Situation& start) const;

 private:
  std::optional<Vector> continued_to(const std::vector<double>& parameters) const;
  Situation at_hopf(const SpecialPoint& point, int varied, const Range& range) const;

  const CheckResult& base_;
  Observer observer_;
  int threads_;
};

/// The value of a claim's expression.
Estimate evaluate(const ClaimSet& set, NodeId expression, const Situation& situation);

/// The reduced characteristic matrix of the situation's equilibrium.
Characteristic characteristic_of(const Definition& model, const Situation& situation);

}  // namespace hopfline::detail
