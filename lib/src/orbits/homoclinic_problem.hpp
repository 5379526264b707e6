#pragma once

#include <optional>

#include "orbits/homoclinic_passage.hpp"
#include "orbits/switching.hpp"

namespace hopfline::detail {

/// A periodic orbit that stands for a homoclinic one. Its parameters are off by a multiple of
/// exp(-passage.depth()) [Kuznetsov 2004].
struct LongOrbit {
  Orbit orbit;
  Passage passage;
};

/// Orbits of a long period: u = (profile, T, p). F is the collocation equations, the phase
/// condition and, with two free parameters, T = that of the base. Perturbations grow like exp(λT),
/// so the whole system is factored, and no multiplier is computed.
class FixedPeriod : public Problem {
 public:
  explicit FixedPeriod(const Orbit& base) : setting_(base.setting) { measure_at(base.node.u); }

  std::optional<Vector> residual(const Vector& u) override { return evaluate(u, nullptr); }
  std::optional<Vector> linearize(const Vector& u) override { return evaluate(u, &equation_); }
  std::optional<Vector> solve(const Vector& right, const Vector& row, double corner,
                              double accuracy) override;
  const Vector& weights() const override { return weights_; }
  double accuracy() const override { return 1e-10; }
  Spectrum spectrum(const Node& /*node*/, const Spectrum& /*behind*/,
                    double /*distance*/) override {
    return {.resolved = false};
  }
  Outline outline(const Vector& u) const override;
  void rebase(Node& node) override;
  double longest_step(const Node& node) const override;

  const OrbitSetting& setting() const { return setting_; }
  const Collocation& collocation() const { return setting_.collocation; }
  /// A mesh that meets the tolerance on this orbit; nothing if the present one will do.
  std::optional<Mesh> better_mesh_for(const Vector& u) const;

 protected:
  void move_to(const Orbit& base);

 private:
  void measure_at(const Vector& u);
  std::optional<Vector> evaluate(const Vector& u, Variational* linear) const;

  OrbitSetting setting_;
  Vector size_;  ///< Of each scaled state.
  Vector weights_;
  Vector phase_row_;
  Vector base_;
  Variational equation_;
};

/// The orbit of the same period near a guess. With two free parameters it lies across the guess's
/// tangent, and gets that of its curve. If `adapt`, the mesh is fitted to it.
std::optional<Orbit> at_its_period(Orbit guess, bool adapt = true);

/// A guess at the orbit that stays at the saddle for so much longer, or shorter. Its period begins
/// and ends at the saddle.
Orbit lengthened(const LongOrbit& from, double time);

/// The orbit for that guess, with its passage. Where Newton's method fails, it tries less time.
std::optional<LongOrbit> solve_lengthened(const Field& plain, const LongOrbit& from, double time);

/// Homoclinic orbits in two free parameters. The period is held during a step, and between steps is
/// changed to keep the depth of the passage.
class HomoclinicCurve final : public FixedPeriod {
 public:
  /// `start` must be in the user's variables.
  explicit HomoclinicCurve(const LongOrbit& start)
      : FixedPeriod(start.orbit), passage_(start.passage) {}

  void rebase(Node& node) override;
  double longest_step(const Node& node) const override;

  /// Of an orbit near the base. Nothing if it is too far from homoclinic for the mesh's tolerance.
  std::optional<Passage> passage_of(const Vector& u) const;
  /// At the base.
  const Passage& passage() const { return passage_; }

 private:
  Passage passage_;
  Vector last_;            ///< The node at which the last step began.
  double rate_slope_ = 0;  ///< Of the logarithm of the saddle's rate, by arclength.
};

/// The depth that a curve's orbits are given.
double depth_for(double mesh_tolerance);

/// The orbit near a guess that is at a saddle at `time`, lengthened or shortened to that depth.
std::optional<LongOrbit> start_of_curve(Orbit guess, double time);

/// A guess at the homoclinic orbit beside a Hopf point that is near a Bogdanov-Takens point. Its
/// tangent is left to the caller, and should hold the place along the Hopf curve.
std::optional<Orbit> homoclinic_beside(const Field& field, const Equilibrium& hopf, double omega,
                                       const Vector& parameter_sizes, double mesh_tolerance);

}  // namespace hopfline::detail
