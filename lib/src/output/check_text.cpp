#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "hopfline/output.hpp"
#include "output/terminal.hpp"

namespace hopfline {
namespace {

using namespace detail;

std::string value_text(std::complex<double> value, double error) {
  if (!std::isfinite(std::abs(value))) return "not finite";
  if (std::abs(value.imag()) <= error) return fmt::format("{:.10g}", value.real() + 0.0);
  return fmt::format("{:.10g} {} {:.10g}i", value.real() + 0.0, value.imag() < 0 ? '-' : '+',
                     std::abs(value.imag()));
}

std::string comparison_text(const Comparison& c) {
  if (!std::isfinite(std::abs(c.left - c.right)))
    return fmt::format("{} against {}", value_text(c.left, c.error), value_text(c.right, c.error));
  return fmt::format("{} against {}: difference {:.2g}, numerical error {:.0e}{}",
                     value_text(c.left, c.error), value_text(c.right, c.error),
                     std::abs(c.left - c.right), c.error,
                     c.tolerance > 0 ? fmt::format(", tolerance {:.0e}", c.tolerance) : "");
}

std::string points_text(const ClaimResult& claim) {
  std::string text = fmt::format("{} points tried", claim.points);
  if (claim.lines_followed > 0)
    text += fmt::format(", with the roots followed along {} line{}", claim.lines_followed,
                        claim.lines_followed == 1 ? "" : "s");
  return claim.failures > 0 ? fmt::format("{}; it fails at {}", text, claim.failures) : text;
}

std::vector<std::string> details(const ClaimResult& claim) {
  std::vector<std::string> lines;
  const bool bare_count = claim.comparison && claim.comparison->error == 0 && !claim.note.empty();
  if (claim.comparison && !bare_count) lines.push_back(comparison_text(*claim.comparison));
  if (!claim.note.empty()) lines.push_back(claim.note);
  if (claim.points > 1) lines.push_back(points_text(claim));
  if (const auto& d = claim.derivative) {
    lines.push_back(fmt::format("dλ/dp = {}; differences of roots are off from that by {:.0e}",
                                complex_text(d->total), std::abs(d->total - d->by_differences)));
    const auto frozen = [&](std::string_view what, std::complex<double> value) {
      lines.push_back(
          fmt::format("with the {} held fixed it would be {}", what, complex_text(value)));
    };
    if (claim.cause == Slip::FrozenEquilibrium) {
      frozen("equilibrium", d->frozen_equilibrium);
    } else if (claim.verdict == Verdict::Fails && d->frozen_coefficients != 0.0 &&
               std::abs(d->frozen_coefficients - d->total) > 1e-7 * std::abs(d->total)) {
      frozen("coefficients", d->frozen_coefficients);
    }
  }
  if (!claim.characteristic.empty()) lines.push_back(characteristic_text(claim.characteristic));
  if (claim.cause) lines.push_back("cause: " + claim.explanation);
  if (claim.verdict != Verdict::Holds) {
    lines.push_back(fmt::format(
        "{} {}{}", claim.verdict == Verdict::Fails ? "counterexample:" : "at",
        claim.counterexample.empty() ? "the model's own values" : "--set " + claim.counterexample,
        claim.guess.empty() ? "" : " --guess " + claim.guess));
  }
  return lines;
}

}  // namespace

std::string to_text(const CheckResult& result) {
  std::string text = equilibrium_text(result) + "\n";
  for (const ClaimResult& claim : result.claims) {
    text += fmt::format("{:>4}  {:<9}  {}\n", claim.line, name_of(claim.verdict), claim.text);
    for (const std::string& line : details(claim)) text += fmt::format("{:19}{}\n", "", line);
  }
  const auto count = [&](Verdict verdict) {
    return std::count_if(result.claims.begin(), result.claims.end(),
                         [&](const ClaimResult& claim) { return claim.verdict == verdict; });
  };
  return text +
         fmt::format("\nholds: {}, fails: {}, undecided: {}\n", count(Verdict::Holds),
                     count(Verdict::Fails), count(Verdict::Undecided)) +
         status_text(result);
}

}  // namespace hopfline
