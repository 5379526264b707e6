#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "expression/operation.hpp"

// The adapter for Arb. No other file includes its headers.

namespace hopfline::detail::proof {

/// A rectangle in the complex plane that holds a number, or else `unknown`, which holds nothing
/// for certain: the number may not even be defined. It is real if its imaginary part is exactly 0.
class Ball {
 public:
  Ball();
  /// A constant of a graph: itself if it `is_exact`, and otherwise all that rounds to it.
  explicit Ball(double constant);
  Ball(const Ball& other);
  Ball(Ball&& other) noexcept;
  Ball& operator=(const Ball& other);
  Ball& operator=(Ball&& other) noexcept;
  ~Ball();

  static Ball exactly(std::complex<double> value);
  /// Such as "0.1", "2.5e-3" or "pi".
  static Ball spelt(const std::string& text);
  static Ball unknown();

  bool is_finite() const;
  bool is_real() const;
  bool is_zero() const;
  bool may_be_zero() const;
  /// Of the real part, for certain.
  bool is_positive() const;
  bool is_negative() const;
  bool is_nonnegative() const;
  /// Its value, if it is exactly a whole number of moderate size.
  std::optional<int> whole() const;

  /// Bounds on the real part, rounded outwards; infinite if it is unknown.
  double lower() const;
  double upper() const;
  /// Bounds from above on the modulus, and on the distance from the midpoint.
  double magnitude() const;
  double radius() const;
  std::complex<double> approximately() const;

  Ball midpoint() const;
  /// The ball less its midpoint.
  Ball remainder() const;
  /// Adds t·other for all t in [-1, 1].
  void widen_by(const Ball& other);
  /// Shrinks to the midpoint, and widens `other` by what is given up.
  void give_radius_to(Ball& other);

  friend Ball hull(const Ball& a, const Ball& b);
  /// On principal branches, as `Estimate` has them. Unknown at a pole, across a jump, and wherever
  /// Arb's convention on a branch cut may differ from ours.
  friend Ball call(Op op, const Ball& a, const Ball& b);

  /// How many operations this thread has made: the measure of work.
  static std::int64_t operations();

 private:
  friend struct Arb;

  alignas(std::int64_t) std::array<std::byte, 96> storage_;  ///< An acb_struct.
};

Ball call(Op op, const Ball& a, const Ball& b = {});
inline Ball constant_like(const Ball& /*other*/, double value) { return Ball(value); }

// Those of operation.hpp.
using detail::operator+;
using detail::operator-;
using detail::operator*;
using detail::operator/;

}  // namespace hopfline::detail::proof
