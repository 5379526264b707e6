#pragma once

#include "proof/exact_field.hpp"

namespace hopfline::detail::proof {

/// One smooth branch of regular equilibria along the varied parameter, for each point of a box of
/// the other coordinates. It is a chain of enclosures that are proved to join, and it grows from
/// the lower end of its range as far as it is asked for.
class Path {
 public:
  /// `guess` is near the equilibrium at the lower end. `variable` and the next are free ε.
  Path(const ExactField& equations, Forms box, Interval whole, const Forms& guess,
       std::size_t free_variable, const Budget& work);

  /// The coordinates and the equilibrium there. Nothing unless the parameter lies in the range, and
  /// the branch is enclosed up to it.
  std::optional<Forms> point_at(const Form& parameter);
  /// Whether the branch is enclosed up to this value.
  bool reaches(double value);

  const ExactField& field;
  const Interval range;
  const std::size_t variable;
  const Budget& budget;

 private:
  struct Slab {
    Interval range;
    Forms x;
  };

  Forms within(const Slab& slab, const Form& parameter) const;
  bool join(const Slab& first, const Slab& second) const;

  Forms box_;
  std::vector<Slab> slabs_;
  double step_;
};

}  // namespace hopfline::detail::proof
