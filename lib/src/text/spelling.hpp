#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// When two spellings are one name. Each function here joins more spellings than the one before.

namespace hopfline::detail {

enum class Case : std::uint8_t { Matters, Ignored };

/// The same for names that look the same: accents are composed, and the micro sign is μ.
std::string canonical_spelling(std::string_view name);

/// Without typography: `τ₁` is `τ1`, `ϕ` is `φ`, and the mathematical italic `𝑥` is `x`.
std::string plain_spelling(std::string_view name, Case letter_case = Case::Matters);

/// As on a keyboard: `τ₁`, `τ_1` and `tau_1` are all `tau1`.
std::string keyboard_spelling(std::string_view name, Case letter_case = Case::Matters);

/// The places of the known names that `name` may mean, by the strictest rule that finds any.
std::vector<int> matching_names(std::string_view name, std::span<const std::string> known,
                                Case letter_case);

}  // namespace hopfline::detail
