#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/request.hpp"
#include "equilibria/characteristic.hpp"
#include "expression/estimate.hpp"
#include "hopfline/check.hpp"
#include "hopfline/sweep.hpp"
#include "hopfline/trace.hpp"
#include "model/claim_set.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {

/// How the quantities of a Hopf point are scaled; see `renormalised`.
struct Normalisation {
  bool first_entry_one = false;
  bool delay_as_unit = false;
  bool of_roots_too = false;  ///< ω and dλ are also those of the equation in scaled time.

  bool operator==(const Normalisation&) const = default;
};

/// One point at which claims are tried.
struct Situation {
  std::vector<double> parameters;
  std::string missing;  ///< Why there is no equilibrium or Hopf point here; empty if there is.
  Vector x;
  Vector x_error;

  int varied = -1;                       ///< At a Hopf point: the parameter that was moved to it.
  std::vector<double> parameter_errors;  ///< Of it, and of those tied to it.
  std::optional<HopfData> hopf;
  RootDerivative derivative;
  double hopf_error = 0;   ///< Relative, of the normal form.
  double slope_error = 0;  ///< Of dλ/dp.
  double delay = 1;        ///< The varied parameter, if it is a delay.

  std::optional<SweepCell> attractor;  ///< If a claim is about it.
  std::vector<Estimate> inputs = std::vector<Estimate>(kClaimInputs);
};

/// Finds the equilibria and Hopf points that the claims of one context speak of.
class ContextSolver {
 public:
  /// `base` holds the values of `options`, and the equilibrium there if there is one.
  ContextSolver(const ClaimSet& claim_set, const Context& lines, const Request& options,
                const CheckResult& base, const Observer& observer);

  const ClaimSet& set;
  const Context& context;
  const Definition& model;  ///< As it was written, without ties.
  /// The options, with the context's `set` lines laid over them.
  const Request request;

  /// Calls work(0), ..., work(count - 1) side by side, and joins the lists that they return.
  template <typename Work>
  auto gather(std::size_t count, Work work) const {
    std::vector<decltype(work(0))> lists(count);
    side_by_side(count, threads_, observer_, [&](std::size_t k) { lists[k] = work(k); });
    decltype(work(0)) all;
    for (const auto& list : lists) all.insert(all.end(), list.begin(), list.end());
    return all;
  }

  /// Throws InputError unless the ends are finite real numbers that rise.
  Axis axis_of(const Assignment& assignment, const std::vector<double>& parameters) const;

  /// The equilibrium at these parameter values. It is the model's own, continued to them, unless
  /// the context has a guess or the model's usual choice there has fewer zero components.
  Situation equilibrium_at(const std::vector<double>& parameters) const;
  /// That usual choice.
  std::optional<Vector> usual_choice(const std::vector<double>& parameters) const;

  /// The branch through the situation's equilibrium, which is the first of the result, and its
  /// points only.
  TraceResult branch_through(const Situation& situation, const Axis& axis) const;
  /// The Hopf points that the context's `at` line asks for, or one situation that says why there is
  /// none.
  std::vector<Situation> hopf_points(const Situation& start) const;
  /// The same for points of codimension two, which a chart finds.
  std::vector<Situation> chart_points(const Situation& start) const;
  /// The situations at one point of the box.
  std::vector<Situation> situations_at(const std::vector<double>& parameters) const;

  /// The request for varying a parameter from these values. A tie of its own only gave it a start.
  Request varying(const Axis& axis, const std::vector<double>& parameters) const;
  /// The equilibrium with one parameter, and those tied to it, moved.
  Situation moved(const Situation& situation, int parameter, double value) const;
  Normalisation normalisation() const { return {context.hassard, context.hassard}; }
  bool cancelled() const { return observer_.cancelled && observer_.cancelled(); }

 private:
  std::optional<Vector> continued_to(const std::vector<double>& parameters) const;
  Situation at_hopf(const SpecialPoint& point, const Axis& axis) const;

  const CheckResult& base_;
  Observer observer_;
  int threads_;
};

/// Gives the inputs that belong to the situation's Hopf point their values and errors.
void set_hopf_inputs(Situation& situation, Normalisation normalisation);

/// Simulates from the model's history, and notes what that settles on.
void add_attractor(const ContextSolver& solver, Situation& situation);

/// The value of a claim's expression.
Estimate evaluate(const ClaimSet& set, NodeId expression, const Situation& situation);

/// The reduced characteristic matrix of the situation's equilibrium.
Characteristic characteristic_of(const Definition& model, const Situation& situation);

/// The points at which a context's claims are tried: the corners of its box and a seeded Latin
/// hypercube, or its one point; each moved to the Hopf points that it asks for.
std::vector<Situation> situations_of(const ContextSolver& solver);

struct FollowedLines {
  std::vector<Situation> situations;
  int lines = 0;
};

/// More points for a claim of stability in a box. The roots are followed along lines through some
/// of the `sampled` points, and a point is added in each stretch between two crossings, however
/// short.
FollowedLines follow_roots(const ContextSolver& solver, const std::vector<Situation>& sampled);

}  // namespace hopfline::detail
