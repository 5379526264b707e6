#pragma once

#include <complex>

#include "output/lookup.hpp"
#include "output/text/notation.hpp"

namespace hopfline::detail::report {

/// The relative error that rounding leaves in any computed double: a few units in its last place.
constexpr double kRounding = 1e-15;
/// Empirical: a parameter nearer to zero than this share of its range is zero but for rounding.
constexpr double kRoundingOfRange = 1e-11;
/// Empirical: a sample within this share of the range of a special point may be that point.
constexpr double kSampleAtPoint = 1e-6;

/// With this many digits after the point.
Text fixed(double value, int decimals);
Text power_of_ten(int exponent);

/// To at most this many digits: zeros at the end are dropped.
Text significant(double value, int digits);
/// Such as "1.5 − 2i"; a real number has no second part.
Text significant(std::complex<double> value, int digits);

/// Rounded so that a unit in the last digit is at least the error, and to at most `most_digits`.
Text supported(double value, double error, int most_digits);
/// A part that is smaller than the error is left out.
Text supported(std::complex<double> value, double error, int most_digits);
/// A parameter's value at a special point, to the digits that its error and the tolerance support.
Text located(const Range& range, double value, double error, double tolerance);
/// Such as "a = 1.5, b = 2", for the varied parameters.
template <typename Held>
Text place_of(const Held& result, const SpecialPoint& point, const Notation& names) {
  std::vector<Text> parts;
  for (const Range& range : varied_in(result.options)) {
    const double value = point.parameters[index_of(result.model, range)];
    parts.push_back(names(range.parameter) + " = " +
                    located(range, value, point.error, result.options.tolerance));
  }
  return joined(parts, ", ");
}
/// A value of the varied parameter to four digits, or as many as tell the special points apart, but
/// no more than the error of one that lies there supports.
Text in_brief(const TraceResult& result, double value);
/// Such as "[1.41, 1.42]": rounded outwards, to the digits that show the width.
Text enclosure_text(const Enclosure& enclosure);
/// Rounded up.
Text error_bound(double error, int digits = 1);
/// Such as "0.068 ± 0.003", with so many digits of the error.
Text with_error(double value, double error, int digits = 1);

/// The digits that a relative tolerance stands for: 8 for 1e-8.
int digits_of(double tolerance);
/// The digits that show a value to `digits` of an interval's width.
int digits_within(double value, double width, int digits);

}  // namespace hopfline::detail::report
