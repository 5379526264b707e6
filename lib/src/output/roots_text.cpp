#include <fmt/core.h>

#include <cmath>

#include "hopfline/output.hpp"
#include "output/terminal.hpp"

namespace hopfline {
namespace {

using namespace detail;

std::string counted(int count) { return fmt::format("{} root{}", count, count == 1 ? "" : "s"); }

std::string verdict(const RootsResult& result) {
  if (!result.confirmed_right_of) {
    return result.unstable > 0 ? fmt::format("Unstable: at least {} right of the imaginary axis.",
                                             counted(result.unstable))
                               : "Stability is not known.";
  }
  const std::string on_axis =
      result.on_axis > 0 ? fmt::format(", and {} on it", counted(result.on_axis)) : "";
  if (result.unstable > 0)
    return fmt::format("Unstable: {} right of the imaginary axis{}.", counted(result.unstable),
                       on_axis);
  return result.on_axis > 0
             ? fmt::format("Undecided by the linearisation: no root right of the imaginary axis{}.",
                           on_axis)
             : "Stable: every root is left of the imaginary axis.";
}

}  // namespace

std::string to_text(const RootsResult& result) {
  constexpr std::size_t kMostRowsUnasked = 12;
  std::string text = equilibrium_text(result);
  if (result.equilibrium.state.empty()) return text + status_text(result);
  if (!result.characteristic.empty()) text += characteristic_text(result.characteristic) + "\n";
  text += verdict(result) + "\n";

  const bool asked = result.options.count || result.options.right_of;
  std::vector<std::vector<std::string>> rows{{" real part", "imaginary part", "error"}};
  std::size_t k = 0;
  for (; k < result.roots.size(); ++k) {
    const auto root = result.roots[k];
    if (root.imag() < 0) continue;
    if (!asked && rows.size() > kMostRowsUnasked) break;
    const auto digits = [&](double value) {
      return to_accuracy(value, result.errors[k], result.options.tolerance / 100);
    };
    const std::string real = digits(root.real());
    rows.push_back({real.front() == '-' ? real : " " + real,
                    root.imag() == 0 ? "  0" : "± " + digits(root.imag()),
                    fmt::format("{:.0e}", result.errors[k])});
  }
  if (rows.size() > 1) text += "\n" + aligned(rows);
  if (k < result.roots.size())
    text += fmt::format("  and {} more; --count lists them\n", result.roots.size() - k);
  if (result.confirmed_right_of) {
    text +=
        fmt::format("\nThe argument principle confirms that no root right of {:.4g} was missed.\n",
                    *result.confirmed_right_of);
  }
  return text + status_text(result);
}

std::string to_text(const EquilibriaResult& result) {
  std::vector<std::vector<std::string>> rows{{"state", "stability", "rightmost roots", "note"}};
  for (const ListedEquilibrium& e : result.equilibria) {
    std::string stability = e.on_axis > 0 ? "undecided" : "stable";
    if (!e.confirmed) stability = "not known";
    if (e.unstable > 0) stability = fmt::format("unstable ({})", counted(e.unstable));
    std::string rightmost;
    for (const auto root : e.roots) {
      if (root.imag() < 0) continue;
      rightmost += (rightmost.empty() ? "" : ", ") + number(root.real()) +
                   (root.imag() > 0 ? fmt::format(" ± {}i", number(root.imag())) : "");
    }
    rows.push_back({assignments(result.model.states(), e.state), stability, rightmost,
                    e.isolated ? "" : "one of a continuum"});
  }
  return (rows.size() > 1 ? aligned(rows) + "\n" : "") +
         fmt::format(
             "A seeded search found {} equilibri{}. That is no proof that there are no more.\n",
             rows.size() - 1, rows.size() == 2 ? "um" : "a") +
         status_text(result);
}

}  // namespace hopfline
