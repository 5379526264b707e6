#pragma once

#include <optional>
#include <string>

#include "language/formula.hpp"

// What the spelling of a number tells beyond its nearest double.

namespace hopfline::detail {

/// Such as "2.5e-3": in ASCII, and without a sign. Empty for a number that has no such spelling, as
/// a superscript has not.
std::string numeral_of(const Token& number);

/// The powers of ten of the last digits that were printed.
struct LastDigits {
  int real;
  std::optional<int> imaginary;  ///< If the number is complex.
};

/// Those of a number with digits after a point, such as 0.25, -2.5*10^-6 or (0.7 - 0.19i)*10^3.
/// Nothing for any other formula.
std::optional<LastDigits> last_digits(const Formula& formula);

}  // namespace hopfline::detail
