// One row a claim: its verdict, and its two sides against each other.

#include "output/figures/parts.hpp"

namespace hopfline::detail::report {
namespace {

constexpr std::size_t kPerFigure = 20;
constexpr std::size_t kMostFigures = 10;
constexpr double kRowHeight = 38;

constexpr Marker ring(Colour colour) { return {Shape::Circle, colour, false, 6}; }

void draw_sides(Panel& panel, const Comparison& c, double row, Colour colour) {
  const double size = std::max({std::abs(c.left), std::abs(c.right), c.error, c.tolerance});
  const std::complex<double> difference = c.left - c.right;
  const bool imaginary = difference == 0.0
                             ? std::abs(c.left.imag()) > std::abs(c.left.real())
                             : std::abs(difference.imag()) > std::abs(difference.real());
  const auto place = [&](std::complex<double> side) {
    return Point{size == 0 ? 0 : (imaginary ? side.imag() : side.real()) / size, row};
  };
  panel.lines.push_back({{place(c.left), place(c.right)}, {colour, 1.4}});
  const auto name = [](const char* words, auto side) {
    return plain(words + significant(side, 10));
  };
  panel.marks.push_back({place(c.left), dot(colour), {}, name("left side: ", c.left)});
  panel.marks.push_back({place(c.right), ring(colour), {}, name("right side: ", c.right)});
}

Text sides_of(const Comparison& c) {
  const int digits = sides_digits(c);
  return phrase("{} against {}",
                {supported(c.left, c.error, digits), supported(c.right, c.error, digits)});
}

Plot verdicts(const CheckResult& result, std::size_t first, std::size_t count) {
  Plot plot{

      .caption =
          "The claims by line, with their verdicts and their two sides where each fails or comes "
          "closest to failing. For stability the left side is the largest real part of a root, and "
          "for criticality the first Lyapunov coefficient. Both sides are divided by the larger; "
          "of complex values, the part in which they differ more is drawn.",
      .width = 660};
  const auto rows = static_cast<double>(count);
  Panel& panel =
      plot.add({.x = {"scaled value", -1.2, 1.2},
                .y = {.low = -0.5, .high = rows - 0.5, .reversed = true, .categories = true},
                .height = kRowHeight * rows,
                .x_rules = {0}});
  plot.explain({"left side", dot(kBlack)});
  plot.explain({"right side", ring(kBlack)});
  for (std::size_t k = 0; k < count; ++k) {
    const ClaimResult& claim = result.claims[first + k];
    const auto row = static_cast<double>(k);
    const VerdictRow verdict = about(claim.verdict);
    Text detail = verdict.key;
    if (has_sides(claim)) {
      detail += ": " + sides_of(*claim.comparison);
      draw_sides(panel, *claim.comparison, row, verdict.colour);
    } else if (!claim.note.empty()) {
      detail += ": " + Text(claim.note);
    }
    panel.y.ticks.push_back({row, phrase("{}: {}", {claim.line, claim.text}), detail});
    panel.areas.push_back({{rectangle({-2, row - 0.5}, {2, row + 0.5})}, verdict.band});
    plot.explain({verdict.key, verdict.band});
    if (k > 0) panel.y_rules.push_back(row - 0.5);
  }

  return plot;
}

}  // namespace

bool has_sides(const ClaimResult& claim) {
  return claim.comparison && (claim.comparison->error != 0 || claim.note.empty());
}

int sides_digits(const Comparison& c) {
  const double gap = std::abs(c.left - c.right);
  return std::max(
      5, gap > std::max(c.error, c.tolerance) ? digits_within(std::abs(c.left), gap, 3) : 0);
}

Plots plots_of(const CheckResult& result, const Notation& /*names*/) {
  Plots plots;
  const std::size_t count = std::min(result.claims.size(), kPerFigure * kMostFigures);
  for (std::size_t first = 0; first < count; first += kPerFigure)
    add_numbered(plots, "verdicts", verdicts(result, first, std::min(kPerFigure, count - first)));
  return plots;
}

}  // namespace hopfline::detail::report
