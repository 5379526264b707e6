#pragma once

#include "output/figures/figures.hpp"

namespace hopfline::detail::report {

constexpr std::string_view kPageOpening =
    "<!DOCTYPE html>\n<html lang=\"en\" data-hopfline=\"page\">";

/// page.css and page.js, embedded at build time.
extern const std::string_view kPageStyle;
extern const std::string_view kPageScript;

/// The model's equations in MathML.
std::string equations_html(const Model& model);

/// `computed_by` is the version of the program that gave the result.
std::string page_of(const Result& result, const Plots& plots, std::string_view computed_by);

}  // namespace hopfline::detail::report
