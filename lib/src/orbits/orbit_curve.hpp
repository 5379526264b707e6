#pragma once

#include "orbits/orbit_problem.hpp"

namespace hopfline::detail {

/// Orbits with a multiplier on the unit circle, in two free parameters: F is that of OrbitProblem
/// and a test function of the multipliers.
///
/// The orbits form a surface, so a solve needs the test's derivative in just two directions: the
/// solution for the orbit equations, and the one across the curve. Differences give both, and no
/// adjoint or second derivative is needed.
class OrbitCurve final : public Problem {
 public:
  /// `critical` is the multiplier: -1, 1 or complex. `start.tangent` leads across the curve.
  OrbitCurve(OrbitSetting setting, const Node& start, Complex critical);

  std::optional<Vector> residual(const Vector& u) override { return linearize(u); }
  std::optional<Vector> linearize(const Vector& u) override;
  std::optional<Vector> solve(const Vector& right, const Vector& row, double corner,
                              double accuracy) override;
  const Vector& weights() const override { return orbits_.weights(); }
  double accuracy() const override { return 1e-9; }
  /// Without the critical multipliers. They are counted, but their crossings are not watched.
  Spectrum spectrum(const Node& node, const Spectrum& behind, double distance) override;
  Outline outline(const Vector& u) const override;
  void rebase(Node& node) override;
  double longest_step(const Node& node) const override;

  const OrbitProblem& orbits() const { return orbits_; }
  /// The critical multiplier at the orbit last linearised, and whether the multipliers are trusted.
  Complex critical() const { return found_; }
  bool resolved() const { return multipliers_.resolved; }
  /// The mesh intervals of all the orbits linearised so far.
  double work() const { return work_; }

 private:
  double test(const Spectrum& multipliers) const;
  double slope_along(const Vector& direction);

  OrbitProblem orbits_;
  Complex critical_;
  Complex found_;
  bool paired_ = false;  ///< A second multiplier is near -1, and the test is the product of two.
  double angle_slope_ = 0;
  double work_ = 0;
  Vector u_;
  Spectrum multipliers_;
  Vector across_;
  Variational probe_equation_;
  Propagator probe_;
};

}  // namespace hopfline::detail
