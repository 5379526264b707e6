#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string_view>

#include "expression/tape.hpp"
#include "model/delay.hpp"
#include "numerics/legendre.hpp"

namespace hopfline::detail {

/// The nodes of each panel of a quadrature.
constexpr int kPanelNodes = 8;

/// The kernel k of a distributed delay ∫ k(s) g(t - s) ds, at some values of the free parameters.
///
/// It is held as φ(u) = k(A + Du), from u = 0 to 1 with D = B - A, or to where it has died out with
/// D = 1. The taps, the symbol and the bound are those of the mean, φ / ∫φ.
class Kernel {
 public:
  /// `formula` takes (p, u) to φ, uφ and the derivatives of φ by p. `ends` has A and D in its rows,
  /// each followed by its derivatives.
  Kernel(const Tape& formula, Matrix ends, const Vector& p, bool endless, int cells);

  /// Why it has no integral; empty if it has one.
  std::string_view problem() const { return problem_; }
  /// ∫φ du and its derivatives by the parameters; NaN if there is a problem.
  const Vector& mass() const { return mass_; }
  double reach() const { return reach_; }
  double abscissa() const;
  std::vector<Tap> taps() const;
  Symbol symbol(Complex lambda, const Vector& direction) const;
  double bound(double line, double height) const;
  /// How far its lags move for a unit step in this direction.
  double lag_speed(const Vector& direction) const;

  /// φ, in the first column of each cell.
  const std::vector<LegendreCell>& cells() const { return cells_; }
  double stretch() const { return ends_(1, 0); }
  double lag_at(double u) const { return ends_(0, 0) + ends_(1, 0) * u; }

  /// The panels that resolve exp(iωs) to about 1e-9.
  int panels_for(double frequency) const;
  /// Nodes u, with the weights for φ and for its derivatives by the parameters. The panels are
  /// wider where φ is small.
  WeightedRule rule(int panels) const;

 private:
  /// φ ∝ u^(shape - 1) exp(-rate·u), whose transform has a closed form.
  struct GammaShape {
    Vector shape, rate;  ///< Each is followed by its derivatives.
  };

  void measure(bool endless);
  std::optional<GammaShape> gamma_shape(const Sampler& sample) const;
  /// The transforms by u of φ, uφ and the derivative of φ along the direction, times exp(-λA).
  std::array<Complex, 3> transforms(Complex lambda, const Vector& direction) const;

  Matrix ends_;
  std::vector<LegendreCell> cells_;
  std::string_view problem_;
  Vector mass_;
  double reach_ = 0;
  double own_frequency_ = 0;  ///< In u.
  double abscissa_ = -kInfinity;
  std::vector<double> stretched_;  ///< At the cells' ends: the variable in which panels are equal.
  std::optional<GammaShape> gamma_;
};

/// A kernel as a function of the free parameters, which are the inputs of its graph.
class KernelFormula {
 public:
  /// `kernel` is an Op::Kernel. Throws InputError if a jump in it moves with a free parameter.
  KernelFormula(Expr kernel, int free);

  /// Remembers its last few answers, and may be called from several threads.
  std::shared_ptr<const Kernel> at(const Vector& p) const;

  /// A and D.
  Expr start() const { return start_; }
  Expr stretch() const { return stretch_; }

 private:
  Expr start_, stretch_;  ///< Valid while the graph lasts.
  bool endless_;
  int cells_ = 1;
  Tape formula_, ends_;
  mutable std::mutex mutex_;
  mutable std::vector<std::pair<Vector, std::shared_ptr<const Kernel>>> recent_;
};

}  // namespace hopfline::detail
