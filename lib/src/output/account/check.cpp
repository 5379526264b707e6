// The account of a check.

#include "model/definition.hpp"
#include "output/account/account.hpp"

namespace hopfline::detail::report {
namespace {

std::string comparison_text(const Comparison& c) {
  constexpr int kDigits = 10;
  const auto side = [&](std::complex<double> value) -> std::string {
    if (!std::isfinite(std::abs(value))) return "not finite";
    return std::abs(value.imag()) <= c.error ? number(value.real(), kDigits)
                                             : complex_text(value, kDigits);
  };
  std::string text = side(c.left) + " against " + side(c.right);
  if (!std::isfinite(std::abs(c.left - c.right))) return text;
  text += fmt::format(": difference {:.2g}, numerical error {:.0e}", std::abs(c.left - c.right),
                      c.error);
  return c.tolerance > 0 ? text + fmt::format(", tolerance {:.0e}", c.tolerance) : text;
}

/// What a slip in dλ/dp would have given, if that may be the cause.
std::string frozen_text(const ClaimResult& claim, const RootDerivative& d) {
  constexpr double kDistinct = 1e-7;  // Relative; six digits are shown.
  const bool equilibrium = claim.cause == Slip::FrozenEquilibrium;
  const bool coefficients =
      claim.verdict == Verdict::Fails && d.frozen_coefficients != 0.0 &&
      std::abs(d.frozen_coefficients - d.total) > kDistinct * std::abs(d.total);
  if (!equilibrium && !coefficients) return "";
  return fmt::format("with the {} held fixed it would be {}",
                     equilibrium ? "equilibrium" : "coefficients",
                     complex_text(equilibrium ? d.frozen_equilibrium : d.frozen_coefficients));
}

/// The terminal has a line for each, and the page runs them together.
std::vector<Cell> remarks_on(const ClaimResult& claim) {
  std::vector<Cell> remarks;
  if (has_sides(claim)) remarks.push_back(terminal_only(comparison_text(*claim.comparison)));
  remarks.emplace_back(claim.note);
  if (claim.points > 1) {
    std::string& more = remarks.emplace_back(counted(claim.points, "point") + " tried").on_terminal;
    if (claim.lines_followed > 0)
      more += ", with the roots followed along " + typed(counted(claim.lines_followed, "line"));
    if (claim.failures > 0) more += fmt::format("; it fails at {}", claim.failures);
  }
  if (const auto& d = claim.derivative) {
    remarks.push_back(
        terminal_only(fmt::format("dλ/dp = {}; differences of roots are off from that by {:.0e}",
                                  complex_text(d->total), std::abs(d->total - d->by_differences))));
    remarks.push_back(terminal_only(frozen_text(claim, *d)));
  }
  if (!claim.characteristic.empty())
    remarks.push_back(terminal_only(characteristic_text(claim.characteristic)));
  if (claim.cause) remarks.emplace_back("cause: " + claim.explanation);
  if (!claim.proof.empty())
    remarks.emplace_back((claim.proved ? "proved: " : "not proved: ") + claim.proof);
  if (claim.enclosure)
    remarks.emplace_back("the left side lies in " + enclosure_text(*claim.enclosure));
  if (claim.verdict == Verdict::Holds) return remarks;
  remarks.emplace_back(
      (claim.verdict == Verdict::Fails ? "counterexample: " : "at ") +
      (claim.counterexample.empty() ? "the model's own values"
                                    : Text("--set " + claim.counterexample, Style::Code)) +
      (claim.guess.empty() ? "" : " " + Text("--guess " + claim.guess, Style::Code)));
  return remarks;
}

Row row_for(const ClaimResult& claim) {
  constexpr std::string_view kKeyword = "claim ";
  const std::string text =
      claim.text.substr(claim.text.starts_with(kKeyword) ? kKeyword.size() : 0);
  Row row{{claim.line, Text(text, Style::Code), name_of(claim.verdict), "", "", "", ""}};
  if (!claim.proof.empty()) row.cells[6] = claim.proved ? "yes" : "no";
  if (const auto& c = claim.comparison; has_sides(claim)) {
    row.cells[3] = supported(c->left, c->error, sides_digits(*c));
    row.cells[4] = supported(c->right, c->error, sides_digits(*c));
    row.cells[5] = error_bound(c->error);
  }
  return row;
}

}  // namespace

void tell(Account& account, const CheckResult& result, const Notation& /*names*/) {
  constexpr std::size_t kMostLinesListed = 12;
  if (!result.model.definition().classes.forced) account.terminal = start_text(result) + "\n";
  Table table{"Verdicts",
              {"line", "claim", "verdict", "left side", "right side", "error", "proved"}};
  std::map<Verdict, std::vector<Text>> lines;
  for (const ClaimResult& claim : result.claims) {
    lines[claim.verdict].emplace_back(claim.line);
    Row& row = table.rows.emplace_back(row_for(claim));
    account.terminal +=
        fmt::format("{:>4}  {:<9}  {}\n", claim.line, name_of(claim.verdict), claim.text);
    for (const Cell& remark : remarks_on(claim)) {
      row.remark = joined({row.remark, remark.set}, "; ");
      if (!remark.on_terminal.empty())
        account.terminal += fmt::format("{:19}{}\n", "", remark.on_terminal);
    }
  }
  std::vector<Text> parts;
  for (const auto& [verdict, its] : lines) {
    parts.push_back(counted(its.size(), about(verdict).of_one, about(verdict).of_several));
    if (verdict != Verdict::Holds)
      parts.back() +=
          phrase(" ({} {})", {its.size() == 1 ? "line" : "lines", listed(its, kMostLinesListed)});
  }
  const auto proved = std::ranges::count(result.claims, true, &ClaimResult::proved);
  account.print(fmt::format("holds: {}, fails: {}, undecided: {}{}\n", lines[Verdict::Holds].size(),
                            lines[Verdict::Fails].size(), lines[Verdict::Undecided].size(),
                            result.options.prove ? fmt::format("; proved: {}", proved) : ""));
  account.answer = {"No claim was checked."};
  if (result.claims.empty()) return;
  account.tables = {table};
  account.answer = {
      phrase("Of {} checked, {}.", {counted(result.claims.size(), "claim"), listed(parts)}),
      "A claim that holds was confirmed numerically at the points that were tried, which is not a "
      "proof."};
  if (proved == 0) return;
  account.answer.back() =
      proved == std::ssize(result.claims)
          ? "Every verdict is proved in ball arithmetic."
          : counted(proved, "verdict is", "verdicts are") +
                " proved in ball arithmetic. The others rest on the points that were tried.";
}

}  // namespace hopfline::detail::report
