#pragma once

#include <span>
#include <vector>

#include "dynamics/kernel_table.hpp"
#include "dynamics/past.hpp"
#include "model/field.hpp"

namespace hopfline::detail {

/// The g of an integral ∫ k(s) g ds.
struct Integrand {
  /// A state at t - lag, or if it `moves` at t - s - lag.
  struct Read {
    int state;
    double lag;
    bool moves;
  };

  std::vector<Read> reads;  ///< The least lag of those that move is 0.
  double offset = 0;        ///< The s here, less the s that the user wrote.
  /// Whether g depends on t - s alone, so that the integral is a convolution.
  bool is_of_one_moment = true;
  Tape tape;  ///< Otherwise: from the reads, t and the user's s, to g and its derivatives by them.
};

/// A model with one more state C for each integral, and with C(t - s) in the place of the
/// integrand. Of a convolution the equation is C' = g, so that the stepper resolves g and the past
/// stores it; the mean under the kernel is then to be taken of the slope of C. Any other C is idle.
struct IntegralForm {
  /// Throws InputError for an integrand that cannot be simulated.
  static IntegralForm of(const Definition& model, std::span<const double> parameters);

  Field equations;
  std::vector<Integrand> integrands;
};

/// The mean under a kernel of an integrand that is no convolution, and that of its variation along
/// each tangent. It puts a Gauss rule on each piece of the past, and halves that until it is
/// resolved. Its arguments must outlive it.
class PiecewiseQuadrature {
 public:
  PiecewiseQuadrature(const Integrand& integrand, const KernelTable& kernel, int lanes);

  /// `y` is the present, laid out as the pieces are.
  void at(const Past& past, double time, const double* y, double* mean);

 private:
  void add_part(const Past& past, double time, std::size_t cell, Interval part, int depth,
                double* mean);
  /// Writes g and its variations, and returns the size of its terms.
  double sample(const Past& past, double time, double v, double* result);
  double next_knot(const Past& past, double newest, double from);

  const Integrand* integrand_;
  const KernelTable* kernel_;
  int lanes_;
  Registers<> tape_;
  std::vector<std::size_t> pieces_;  ///< By read.
  std::vector<double> values_;       ///< By read, then by lane.
  std::vector<double> samples_;      ///< By node, then by lane.
  double modulus_ = 0;               ///< ∫|φg| so far,
  double last_modulus_ = 0;          ///< and at the time before.
};

}  // namespace hopfline::detail
