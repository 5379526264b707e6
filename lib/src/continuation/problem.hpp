#pragma once

#include <optional>

#include "continuation/spectrum.hpp"

namespace hopfline::detail {

/// A point of a branch. The free parameters are the last entries of `u`.
struct Node {
  Vector u;
  Vector tangent;    ///< Of unit length.
  Vector curvature;  ///< An estimate of d tangent / ds, for the predictor; may be empty.
  Spectrum spectrum{.resolved = false};
  double error = 0;  ///< What Newton's method left, in the problem's norm.

  /// The same point, heading the other way.
  Node reversed() const {
    Node result = *this;
    result.tangent = -tangent;
    for (Eigenvalue& e : result.spectrum.values) {
      e.slope = -e.slope;
      e.drift = -e.drift;
    }
    return result;
  }
  double parameter() const { return u[u.size() - 1]; }
  double parameter_slope() const { return tangent[u.size() - 1]; }
};

/// The quantities that a diagram plots against the last parameter.
struct Outline {
  Vector values;
  Vector least_range;  ///< An axis is taken to span at least this.
};

/// A system F(u) = 0 with one more unknown than equations, whose solutions form curves.
class Problem {
 public:
  virtual ~Problem() = default;

  /// F(u); nothing if it is not finite.
  virtual std::optional<Vector> residual(const Vector& u) = 0;
  /// The same, and prepares `solve` and `spectrum` with the Jacobian at u.
  virtual std::optional<Vector> linearize(const Vector& u) = 0;
  /// The solution v of the bordered system, at least to the relative accuracy asked for:
  ///
  ///     [ F'(u) ]       [ right  ]
  ///     [  row  ] v  =  [ corner ]
  virtual std::optional<Vector> solve(const Vector& right, const Vector& row, double corner,
                                      double accuracy) = 0;
  /// The weights of the inner product: one over the square of each unknown's own size.
  virtual const Vector& weights() const = 0;
  /// How small Newton's method makes its error, in that norm.
  virtual double accuracy() const = 0;

  /// The spectrum at the node last linearised. `behind` lies `distance` back along the branch.
  virtual Spectrum spectrum(const Node& node, const Spectrum& behind, double distance) = 0;
  virtual Outline outline(const Vector& u) const = 0;
  /// Makes this the node that steps start from. Weights and meshes may change here, and only here;
  /// the node's vectors are carried over.
  virtual void rebase(Node& node) = 0;
  virtual double longest_step(const Node& node) const = 0;

  double dot(const Vector& a, const Vector& b) const { return a.cwiseProduct(weights()).dot(b); }
  double norm(const Vector& a) const { return std::sqrt(dot(a, a)); }
  /// The last parameter's own size.
  double parameter_scale() const { return 1 / std::sqrt(weights()[weights().size() - 1]); }
};

}  // namespace hopfline::detail
