#pragma once

#include "analysis/check/situation.hpp"
#include "analysis/prove/statement.hpp"

namespace hopfline::detail::proof {

/// A part of a context's box: an interval for each side.
using Piece = std::vector<Interval>;

/// One claim, to be proved on pieces of its box.
///
/// The ordinary numerics, at a piece's centre, say which equilibrium is meant and where its Hopf
/// points lie. That is a guess, and all else is enclosed.
class PieceProver {
 public:
  /// `claim` is the solver's, and `exact_claim` the same in `exact`. Throws InputError if the model
  /// allows no proof.
  PieceProver(const ExactClaims& exact, const ContextSolver& solver, const Claim& claim,
              const ClaimResult& sampled);

  /// Doubles just outside the exact ends of the box, and just inside.
  const Piece& outer() const { return outer_; }
  const Piece& inner() const { return inner_; }
  bool needs_equilibrium() const { return field_.has_value(); }
  /// All the parameters, at the centre.
  std::vector<double> parameters_at(const Piece& piece) const;

  /// What the ordinary numerics find at a point, as far as the claim needs it.
  struct Guess {
    std::vector<double> parameters;
    Situation equilibrium;
    std::optional<TraceResult> branch;  ///< Along the varied parameter.
  };
  Guess guess_at(const Piece& point) const;

  /// The guess is that at the piece's centre. A claim is said to fail only on a piece that is a
  /// point. With `only_refute`, a verdict that it holds is no proof. Any thread may call it.
  Outcome on(const Piece& piece, const Guess& guess, const Budget& budget,
             bool only_refute = false) const;

 private:
  /// What the work on one piece shares.
  struct Site {
    Forms box;
    std::size_t variable;  ///< The first ε that the box does not use.
    const Guess& guess;
    const Budget& budget;
    bool only_refute;

    bool is_point() const { return variable == 0; }
  };
  /// The numerical branch along the varied parameter, and the exact ends of its range.
  struct Search {
    std::vector<SpecialPoint> points;  ///< Its Hopf points.
    std::optional<Path> path;
    Forms ends;
  };

  bool agrees(const Forms& coordinates, const std::vector<double>& parameters) const;
  std::optional<Forms> equilibrium(const Site& site, const Situation& guess, double varied) const;
  bool is_admitted(const Forms& point, const std::vector<double>& guess) const;
  void add_states(Outcome& outcome, const Forms& point) const;
  Search search(const Site& site) const;
  std::optional<Crossing> crossing(Search& search, std::size_t number) const;
  /// The number of the Hopf point that is meant, from 1; 0 for every one.
  std::size_t number_meant(const Search& search) const;
  /// Encloses the Hopf points up to that one, and tries the claim. Their numbering is not yet
  /// proved.
  std::optional<Outcome> at_crossings(const Site& site, Search& search,
                                      std::vector<Crossing>& crossings) const;
  Outcome at_crossing(const Site& site, const Crossing& crossing) const;

  Outcome at_equilibrium(const Site& site) const;
  Outcome at_hopf_points(const Site& site) const;
  Outcome of_existence(const Site& site) const;
  Outcome for_all_delays(const Site& site) const;

  const ContextSolver& solver_;
  const Claim& claim_;
  const Context& exact_context_;
  const Assignment* range_;  ///< Of the varied parameter; null if there is none.
  /// Where the samples refuted a claim about all delays or every Hopf point.
  std::optional<double> witness_;
  Substitution substitution_;
  Assertion assertion_;
  std::optional<ExactField> field_;
  bool needs_manifold_ = false;
  Program parameters_, ends_;
  Piece outer_, inner_;
};

/// Widens the enclosures of `whole` to hold those of `part`, and drops those that this lacks.
void unite(Outcome& whole, const Outcome& part);

}  // namespace hopfline::detail::proof
