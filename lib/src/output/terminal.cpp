#include "output/terminal.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "text/source.hpp"

namespace hopfline::detail {

std::string aligned(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths(rows.front().size(), 0);
  for (std::size_t i = 1; i < rows.size(); ++i) {
    for (std::size_t k = 0; k < widths.size(); ++k) {
      if (rows[i][k].empty()) continue;
      widths[k] = std::max({widths[k], character_count(rows[i][k]), character_count(rows[0][k])});
    }
  }
  std::string text;
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t k = 0; k < widths.size(); ++k) {
      if (widths[k] > 0)
        line += "  " + row[k] + std::string(widths[k] - character_count(row[k]), ' ');
    }
    text += line.erase(line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string to_accuracy(double value, double error, double tolerance) {
  if (std::abs(value) <= error && std::isfinite(error)) return "0";
  const double supported = std::floor(std::log10(std::abs(value))) - std::floor(std::log10(error));
  const double digits = std::clamp(std::isnan(supported) ? 0 : supported, 2.0,
                                   std::max(6.0, 1 - std::round(std::log10(tolerance))));
  return fmt::format("{:#.{}g}", value, static_cast<int>(digits));
}

std::string complex_text(std::complex<double> value) {
  if (!std::isfinite(std::abs(value))) return "undefined";
  return fmt::format("{:.6g} {} {:.6g}i", value.real() + 0.0, value.imag() < 0 ? '-' : '+',
                     std::abs(value.imag()));
}

std::string assignments(const std::vector<std::string>& names, const std::vector<double>& values) {
  constexpr std::size_t kMostShown = 6;
  std::string text;
  for (std::size_t k = 0; k < std::min(values.size(), kMostShown); ++k) {
    text += fmt::format("{}{} = {:.7g}", k == 0 ? "" : ", ", names[k], values[k] + 0.0);
  }
  return values.size() > kMostShown
             ? text + fmt::format(", and {} more", values.size() - kMostShown)
             : text;
}

std::string equilibrium_text(const CommonResult& result, const std::string& where) {
  constexpr std::size_t kMostShown = 4;
  const StartingEquilibrium& start = result.equilibrium;
  if (start.state.empty()) return "No equilibrium was found.\n";
  std::string text = fmt::format("Equilibrium{}: {} ({})\n", where,
                                 assignments(result.model.states(), start.state),
                                 start.from_guess ? "from the guess" : "found by a search");
  for (std::size_t k = 0; k < std::min(start.others.size(), kMostShown); ++k) {
    text += fmt::format("  also found: {}\n", assignments(result.model.states(), start.others[k]));
  }
  if (start.others.size() > kMostShown)
    text += fmt::format("  and {} more\n", start.others.size() - kMostShown);
  return text;
}

std::string_view words_for(PointType type) {
  switch (type) {
    case PointType::Hopf: return "Hopf";
    case PointType::Fold: return "fold";
    case PointType::BranchPoint: return "branch point";
    case PointType::PeriodDoubling: return "period doubling";
    case PointType::CycleFold: return "fold of cycles";
    case PointType::CycleBranchPoint: return "branch point of cycles";
    case PointType::Torus: return "torus";
    case PointType::GeneralizedHopf: return "generalised Hopf";
    case PointType::DoubleHopf: return "double Hopf";
    case PointType::ZeroHopf: return "zero-Hopf";
    case PointType::BogdanovTakens: return "Bogdanov-Takens";
    case PointType::Cusp: return "cusp";
  }
  return {};
}

std::string words_for(const BranchEnd& end) {
  const auto with_point = [&](std::string_view words) {
    return end.point.empty() ? std::string(words) : fmt::format("{}, {}", end.point, words);
  };
  switch (end.reason) {
    case EndReason::RangeEdge: return with_point("range's edge");
    case EndReason::Closed: return with_point("closed loop");
    case EndReason::Hopf:
    case EndReason::PeriodDoubling:
    case EndReason::BranchPoint: return end.point.empty() ? "meets an untraced branch" : end.point;
    case EndReason::Negative: return with_point("turns negative");
    case EndReason::Unbounded: return "unbounded";
    case EndReason::UnboundedPeriod: return "period unbounded";
    case EndReason::Vertical: return "vertical family";
    case EndReason::FarUnstable: return "far unstable";
    case EndReason::BogdanovTakens: return with_point("omega = 0");
    case EndReason::Resonance: return "strong resonance";
    case EndReason::Failed: return "GIVEN UP";
    case EndReason::Cancelled: return "CANCELLED";
  }
  return {};
}

std::string number(double value) {
  return std::isfinite(value) ? fmt::format("{:.6g}", value + 0.0) : "undefined";
}

std::string place(double parameter, const Range& range) {
  return number(std::abs(parameter) < 1e-11 * (range.high - range.low) ? 0 : parameter);
}

namespace {

std::string polynomial_text(const std::vector<double>& coefficients) {
  std::string text;
  for (auto power = std::ssize(coefficients) - 1; power >= 0; --power) {
    const double value = coefficients[power];
    if (value == 0) continue;
    std::string term = fmt::format("{:.9g}", std::abs(value));
    if (power > 0) term = term == "1" ? "λ" : fmt::format("{} λ", term);
    if (power > 1) term += fmt::format("^{}", power);
    const char* first = value < 0 ? "-" : "";
    const char* later = value < 0 ? " - " : " + ";
    text += (text.empty() ? first : later) + term;
  }
  return text;
}

}  // namespace

std::string characteristic_text(const std::vector<CharacteristicTerm>& terms) {
  std::string text = "det Δ(λ) = ";
  for (const auto& [delay, coefficients] : terms) {
    text += delay == 0
                ? polynomial_text(coefficients)
                : fmt::format(" + ({}) exp(-{:.9g} λ)", polynomial_text(coefficients), delay);
  }
  return text;
}

std::string status_text(const CommonResult& result) {
  return result.complete ? "" : "\nThis result is PARTIAL: see the warnings.\n";
}

}  // namespace hopfline::detail
