#pragma once

#include "output/plot/plot.hpp"

namespace hopfline::detail::report {

// At a journal's column width of 86 mm, these come to about 7.5 and 6.5 points.
constexpr double kTitleSize = 15;
constexpr double kLabelSize = 13;

enum class Anchor : std::uint8_t { Start, Middle, End };

/// An estimate that leaves room for a font somewhat wider than Helvetica.
double width_of(const Text& text, double size = kLabelSize);

/// With its middle left out if it is wider than `width`.
Text shortened(const Text& text, double width, double size = kLabelSize);

/// A `text` element whose baseline passes through `at`.
std::string svg_text(const Text& text, Point at, Anchor anchor, double size = kLabelSize,
                     std::string_view attributes = "");

}  // namespace hopfline::detail::report
