#pragma once

#include <vector>

#include "orbits/collocation.hpp"

namespace hopfline::detail {

/// A solution near an orbit, as a series in its amplitude r at the phase φ:
///
///     u(s) + Σ r^degree Re(exp(i·harmonic·φ) w(s)),    s = t / (T + T₂r²).
///
/// Each w is a Floquet function, w(s + 1) = multiplier·w(s), in the scaled states.
class OrbitSeries {
 public:
  struct Term {
    int degree;
    int harmonic;
    Complex multiplier;
    Eigen::MatrixXcd values;  ///< At the nodes of a period and its end, one column a state.
  };

  /// Starts with the orbit alone. The scheme and the linearisation at u must outlive it.
  OrbitSeries(const Collocation& scheme, const Vector& u, const Variational& equation);

  void add(const Term& term);
  void set_period_change(double second_order) { period_change_ = second_order; }

  /// The coefficient of r^degree in h·T·f at the Gauss points, state by state, for degree 2 or 3.
  /// It forces the variational equation for the term of that degree, which must not be added yet.
  Vector forcing(int degree, double phase) const;

  /// The mean of |w|² over a period, in the user's variables.
  double mean_square(const Term& term) const;

 private:
  /// A term as the slots read it: by slot, the slot's own derivative and the next few, one column
  /// each and one row a Gauss point.
  struct Reading {
    int degree;
    int harmonic;
    std::vector<Eigen::MatrixXcd> slots;
  };
  template <int Degree>
  class Evaluator;

  const Collocation& scheme_;
  const Variational& equation_;
  const Field* field_ = nullptr;
  Matrix inputs_;
  Term orbit_;
  double period_;
  double period_change_ = 0;

  std::vector<Reading> readings_;
};

/// Whether the equations switch on the orbit in a way that depends on the states, so that nearby
/// solutions have no Taylor series.
bool has_kink_on(const Collocation& scheme, const Vector& u);

}  // namespace hopfline::detail
