#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// When two spellings are one name. Nothing here depends on the locale.

namespace hopfline::detail {

enum class Case : std::uint8_t { Matters, Ignored };

bool is_ascii(std::string_view text);
constexpr char lower_ascii(char c) {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

/// The x of x'', and the number of its primes.
constexpr std::string_view without_primes(std::string_view name) {
  return name.substr(0, name.find_last_not_of('\'') + 1);
}
constexpr std::size_t order_of(std::string_view name) {
  return name.size() - without_primes(name).size();
}

/// With plain primes for the dots and the primes of a derivative: `ẍ₁` and `x₁″` are `x₁''`.
std::string primed_spelling(std::string_view name);

// Each of the next three joins more spellings than the one before.

/// The same for names that look the same: accents are composed, and the micro sign is μ.
std::string canonical_spelling(std::string_view name);

/// Without typography: `τ₁` is `τ1`, `ϕ` is `φ`, and the mathematical italic `𝑥` is `x`.
std::string plain_spelling(std::string_view name, Case letter_case = Case::Matters);

/// As on a keyboard: `τ₁`, `τ_1` and `tau_1` are all `tau1`, and `ẋ` is `x'`.
std::string keyboard_spelling(std::string_view name, Case letter_case = Case::Matters);

/// The places of the known names that `name` may mean, by the strictest rule that finds any.
std::vector<int> matching_names(std::string_view name, std::span<const std::string> known,
                                Case letter_case);

}  // namespace hopfline::detail
