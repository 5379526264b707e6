#pragma once

#include <complex>

#include "hopfline/trace.hpp"
#include "output/text/text.hpp"

namespace hopfline::detail::report {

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
/// A value of the varied parameter to four digits, or as many as tell the special points apart, but
/// no more than the error of one that lies there supports.
Text in_brief(const TraceResult& result, double value);
/// To one digit, rounded up.
Text error_bound(double error);
/// Such as "0.068 ± 0.003".
Text with_error(double value, double error);

/// The digits that a relative tolerance stands for: 8 for 1e-8.
int digits_of(double tolerance);
/// The digits that show a value to `digits` of an interval's width.
int digits_within(double value, double width, int digits);

}  // namespace hopfline::detail::report
