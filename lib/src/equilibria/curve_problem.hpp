#pragma once

#include <optional>
#include <vector>

#include "continuation/problem.hpp"
#include "equilibria/characteristic.hpp"

namespace hopfline::detail {

/// Special equilibria in two free parameters: u = (x, e, p₁, p₂), where e is a kind's own unknown.
/// F is f(x, ..., x, p) and the two conditions that a subclass gives.
class CurveProblem : public Problem {
 public:
  struct Scales {
    Vector floor;
    double rate;
    Vector parameters;  ///< The widths of the ranges.
  };

  std::optional<Vector> residual(const Vector& u) final { return linearize(u); }
  std::optional<Vector> linearize(const Vector& u) final;
  std::optional<Vector> solve(const Vector& right, const Vector& row, double corner,
                              double accuracy) final;
  const Vector& weights() const final { return weights_; }
  double accuracy() const final { return 1e-14; }
  /// Without the roots that are critical all along the curve.
  Spectrum spectrum(const Node& node, const Spectrum& behind, double distance) final;
  Outline outline(const Vector& u) const final;
  void rebase(Node& node) override;
  double longest_step(const Node& node) const override;

  Equilibrium equilibrium(const Vector& u) const;
  double extra(const Vector& u) const { return u[field.states()]; }
  /// A vector in the space of u, without its e.
  Vector without_extra(const Vector& v) const;

  /// The roots watched since the last call, and `overhead` more for each spectrum.
  double take_work(double overhead);

  const Field& field;

 protected:
  struct Conditions {
    Eigen::Vector2d values;
    Matrix rows;     ///< Their gradients by u.
    Vector forcing;  ///< If not empty, e times this is added to f.
  };

  CurveProblem(const Field& equations, Scales scales, const Vector& u, int critical_roots);

  virtual std::optional<Conditions> conditions(const Vector& u) const = 0;
  virtual Complex critical_root(const Vector& /*u*/) const { return 0; }
  /// Measures the unknowns by their sizes at u, and e by `extra_size`.
  void measure_at(const Vector& u, double extra_size);
  /// A gradient by (x, p) as a row by u.
  Vector as_row(const Vector& gradient) const;
  const Vector& size() const { return size_; }
  const Vector& floor() const { return scales_.floor; }

 private:
  Scales scales_;
  int critical_roots_;
  double spectra_ = 0, roots_ = 0;
  Vector size_, weights_;
  std::vector<Triplet<double>> jacobian_;
};

/// e = ω, and the root λ nearest to iω equals it. The root is polished anew at each u, so equal
/// pairs of a symmetric model are followed as one.
class HopfCurve final : public CurveProblem {
 public:
  HopfCurve(const Field& equations, Scales scales, const Vector& u, int multiplicity);
  void rebase(Node& node) override;
  double longest_step(const Node& node) const override;

 private:
  std::optional<Conditions> conditions(const Vector& u) const override;
  Complex critical_root(const Vector& u) const override { return {0, extra(u)}; }
  void measure_frequency(const Vector& u);
};

/// Δ(0) is singular where g = 0 in the bordered system
///
///     [ Δ(0)  b ] [ v ]   [ 0 ]
///     [  cᵀ   0 ] [ g ] = [ 1 ],
///
/// which stays smooth where a second root passes zero. w solves the transposed system; the borders
/// follow w and v from step to step. On a fold curve e = 0.
class FoldCurve : public CurveProblem {
 public:
  FoldCurve(const Field& equations, Scales scales, const Vector& u);
  void rebase(Node& node) override;

  /// wᵀΔ'(0)v, zero at a Bogdanov-Takens point, and wᵀB(v, v), zero at a cusp; both without units.
  Eigen::Vector2d tests(const Vector& u) const;
  /// wᵀ∂f/∂p for |w| = 1, in fixed units. It is normal to the curve, and zero at a branch point.
  Eigen::Vector2d normal(const Vector& u) const;

 protected:
  struct Kernel {
    Vector v, w;
    double g;
  };
  std::optional<Kernel> kernel(const Equilibrium& at) const;
  std::optional<Conditions> conditions(const Vector& u) const override;
  const Vector& left_border() const { return b_; }

 private:
  void follow_kernel(const Vector& u);

  Vector b_, c_;
};

/// At a branch point f's whole Jacobian is singular, so f is unfolded to f + e·b, and wᵀ ∂f/∂p = 0
/// is added for the direction across the curve. The branch points persist only while e stays zero.
class BranchPointCurve final : public FoldCurve {
 public:
  /// `heading` is roughly along the curve, in units of the ranges.
  BranchPointCurve(const Field& equations, Scales scales, const Vector& u, const Vector& heading);
  void rebase(Node& node) override;

 private:
  std::optional<Conditions> conditions(const Vector& u) const override;
  double transversality(const Vector& u) const;
  void turn_to(const Vector& heading);

  Vector across_;
};

/// One state is zero, and e = 0.
class BoundaryCurve final : public CurveProblem {
 public:
  BoundaryCurve(const Field& equations, Scales scales, const Vector& u, Index state);

 private:
  std::optional<Conditions> conditions(const Vector& u) const override;

  Index state_;
};

}  // namespace hopfline::detail
