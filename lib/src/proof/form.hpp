#pragma once

#include <boost/container/static_vector.hpp>
#include <vector>

#include "numerics/interval.hpp"
#include "proof/ball.hpp"

namespace hopfline::detail::proof {

/// The sides of a box, a varied parameter and a frequency.
constexpr std::size_t kMostVariables = 5;

/// A first-order Taylor form: a quantity that, for each ε in [-1, 1]ᵈ, lies in
///
///     centre + Σ slopes[k]·ε_k.
///
/// The slopes are exact, and the centre's radius holds the remainder, which falls with the square
/// of the box's width. Forms of one ε keep their dependence: x - x is small, as it is not for
/// balls.
struct Form {
  Form() = default;
  explicit Form(double constant) : centre(constant) {}
  Form(Ball value) : centre(std::move(value)) {}

  /// Runs over the interval as ε_variable runs over [-1, 1].
  static Form over(Interval interval, std::size_t variable);

  bool is_finite() const { return centre.is_finite(); }
  bool is_real() const;
  /// All its values.
  Ball range() const;
  /// Bounds on its real part.
  Interval bounds() const;
  /// Of its real part, for every ε.
  bool is_positive() const;
  bool is_negative() const;
  bool is_nonnegative() const;
  /// Whether its values lie in an open half-plane whose edge runs through 0.
  bool avoids_zero() const;
  /// A lower bound on its modulus, which may be negative.
  double least_modulus() const;

  /// Without the remainder.
  Form linear_part() const;
  /// With ε_variable = value, which must lie in [-1, 1].
  Form with(std::size_t variable, const Form& value) const;

  Ball centre;
  boost::container::static_vector<Ball, kMostVariables> slopes;
};

using Forms = std::vector<Form>;

Form call(Op op, const Form& a, const Form& b = {});
inline Form constant_like(const Form& /*other*/, double value) { return Form(value); }
inline void execute(Op op, const Form& a, const Form& b, Form& result) { result = call(op, a, b); }

inline Form exactly(std::complex<double> value) { return Ball::exactly(value); }
inline Form real_part(const Form& z) { return call(Op::Real, z); }
inline Form imaginary_part(const Form& z) { return call(Op::Imaginary, z); }
inline Form conjugate(const Form& z) { return call(Op::Conjugate, z); }
inline Form times_i(const Form& z) { return exactly({0, 1}) * z; }
inline Form squared_modulus(const Form& z) { return real_part(z * conjugate(z)); }

/// A value of the model's equations. It is unknown unless each operation is real and analytic in a
/// neighbourhood of its operands.
struct Smooth {
  Smooth() = default;
  explicit Smooth(double constant) : form(constant) {}
  Smooth(Form value) : form(std::move(value)) {}

  Form form;
};

void execute(Op op, const Smooth& a, const Smooth& b, Smooth& result);

/// Solves A·X = B by Gaussian elimination. Both are stored by rows, and A is square. X is unknown
/// unless A is proved regular.
Forms solve(Forms matrix, Forms right);
/// Near the inverse of the matrix at ε = 0, with exact entries.
Forms approximate_inverse(const Forms& matrix, std::size_t order);

}  // namespace hopfline::detail::proof
