#pragma once

#include <vector>

#include "continuation/problem.hpp"
#include "equilibria/characteristic.hpp"
#include "equilibria/units.hpp"

namespace hopfline::detail {

/// Equilibria in one free parameter: u = (x, p) and F = f(x, ..., x, p).
class EquilibriumProblem final : public Problem {
 public:
  struct Scales {
    Vector floor;  ///< The least size that each state is measured by.
    Units units;
    double parameter;  ///< The width of the parameter's range.
  };

  /// The states are measured by their size at `u` until the next `rebase`.
  EquilibriumProblem(const Field& field, Scales scales, const Vector& u);

  std::optional<Vector> residual(const Vector& u) override;
  std::optional<Vector> linearize(const Vector& u) override;
  std::optional<Vector> solve(const Vector& right, const Vector& row, double corner,
                              double accuracy) override;
  const Vector& weights() const override { return weights_; }
  double accuracy() const override { return 1e-15; }
  Spectrum spectrum(const Node& node, const Spectrum& behind, double distance) override;
  Outline outline(const Vector& u) const override;
  void rebase(Node& node) override;
  double longest_step(const Node& node) const override;

  Equilibrium equilibrium(const Vector& u) const;
  /// The equilibrium near u at the same parameter value, heading towards larger values.
  std::optional<Node> node_at(const Vector& u);
  /// The equilibrium u with the tangent of its branch, also at a fold: there f's Jacobian by the
  /// states is singular, but that by (x, p) has full rank.
  std::optional<Node> node_through(const Vector& u);

 private:
  void measure_at(const Vector& u);

  const Field& field_;
  Scales scales_;
  Vector size_;  ///< Of each unknown.
  Vector weights_;
  std::vector<Triplet<double>> jacobian_;
};

}  // namespace hopfline::detail
