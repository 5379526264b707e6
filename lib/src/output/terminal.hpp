#pragma once

#include <complex>
#include <string>
#include <vector>

#include "hopfline/diagram.hpp"
#include "hopfline/roots.hpp"

// The pieces of the tables that are printed for people.

namespace hopfline::detail {

/// Longer lists keep only what bears on stability; the files have the rest.
constexpr std::size_t kLongList = 24;

/// Columns aligned on the left, two spaces apart. A column with a header and no cells is left out.
std::string aligned(const std::vector<std::vector<std::string>>& rows);

/// With as many digits as the error supports, and at most one more than the tolerance asks for.
std::string to_accuracy(double value, double error, double tolerance);

/// Such as "1.5 - 2i".
std::string complex_text(std::complex<double> value);

/// Such as "x = 1, y = 2"; a long list is cut short.
std::string assignments(const std::vector<std::string>& names, const std::vector<double>& values);

/// The equilibrium, how it was chosen, and the others found. `where` follows the first word.
std::string equilibrium_text(const CommonResult& result, const std::string& where = "");

std::string_view words_for(PointType type);
std::string words_for(const BranchEnd& end);
/// To six digits.
std::string number(double value);
/// A parameter's value; what is zero but for rounding is shown as zero.
std::string place(double parameter, const Range& range);

/// Such as "λ^2 - 0.4 λ + (0.7 λ) exp(-0.5 λ)".
std::string characteristic_text(const std::vector<CharacteristicTerm>& terms);

/// A closing line for a partial result; otherwise nothing.
std::string status_text(const CommonResult& result);

}  // namespace hopfline::detail
