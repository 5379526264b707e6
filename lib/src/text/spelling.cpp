#include "text/spelling.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <memory>

#include "text/characters.hpp"

namespace hopfline::detail {
namespace {

/// Sorting a run of accents takes quadratic time.
constexpr std::size_t kLongestNormalised = 256;

/// From α to ω, in the order of Unicode.
constexpr std::array<std::string_view, 25> kGreek{
    "alpha", "beta",   "gamma",   "delta", "epsilon", "zeta",    "eta",  "theta", "iota",
    "kappa", "lambda", "mu",      "nu",    "xi",      "omicron", "pi",   "rho",   "sigma",
    "sigma", "tau",    "upsilon", "phi",   "chi",     "psi",     "omega"};

std::string normalised(std::string_view name, unsigned options) {
  if (is_ascii(name) || name.size() > kLongestNormalised) return std::string(name);
  utf8proc_uint8_t* bytes = nullptr;
  const auto size = utf8proc_map_custom(
      reinterpret_cast<const utf8proc_uint8_t*>(name.data()), std::ssize(name), &bytes,
      static_cast<utf8proc_option_t>(options),
      [](utf8proc_int32_t code, void*) -> utf8proc_int32_t { return code == U'µ' ? U'μ' : code; },
      nullptr);
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(bytes, std::free);
  return size < 0 ? std::string(name) : std::string(bytes, bytes + size);
}

/// `xᵃ` may be a power, so it must not be taken for `xa`.
bool has_raised_letter(std::string_view name) {
  while (!name.empty()) {
    const auto code = static_cast<utf8proc_int32_t>(take_character(name));
    if (utf8proc_get_property(code)->decomp_type == UTF8PROC_DECOMP_TYPE_SUPER) return true;
  }
  return false;
}

/// The order of the derivative that a combining mark over a letter stands for, or zero.
std::size_t order_of_dots(char32_t mark) {
  return std::u32string_view(U"\u0307\u0308\u20DB\u20DC").find(mark) + 1;
}

/// The same for a sign after a name. Unicode counts some of them as letters.
std::size_t order_of_primes(char32_t sign) {
  if (plain_sign(sign) == '\'' || sign == U'\u02B9' || sign == U'\u02BC' || sign == U'\u02D9')
    return 1;
  if (sign == U'″' || sign == U'\u02BA') return 2;
  return sign == U'‴' ? 3 : 0;
}

}  // namespace

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; });
}

std::string primed_spelling(std::string_view name) {
  if (is_ascii(name)) return std::string(name);
  const std::string parts = normalised(name, UTF8PROC_DECOMPOSE);
  const std::size_t first = first_character(parts).bytes;
  const Character mark = first_character(std::string_view(parts).substr(first));
  const std::size_t dots = order_of_dots(mark.code);
  std::size_t primes = 0;
  const std::size_t start = first + (dots > 0 ? mark.bytes : 0);
  std::size_t end = start;
  for (std::size_t at = start; at < parts.size();) {
    const auto [code, bytes] = first_character(std::string_view(parts).substr(at));
    at += bytes;
    primes = order_of_primes(code) > 0 ? primes + order_of_primes(code) : 0;
    if (primes == 0) end = at;
  }
  if (dots + primes == 0) return std::string(name);
  return canonical_spelling(parts.substr(0, first) + parts.substr(start, end - start))
      .append(dots + primes, '\'');
}

std::string canonical_spelling(std::string_view name) { return normalised(name, UTF8PROC_COMPOSE); }

std::string plain_spelling(std::string_view name, Case letter_case) {
  unsigned options = UTF8PROC_COMPOSE;
  if (!is_ascii(name) && !has_raised_letter(name)) options |= UTF8PROC_COMPAT;
  if (letter_case == Case::Matters) return normalised(name, options);
  std::string folded = normalised(name, options | UTF8PROC_CASEFOLD);
  std::transform(folded.begin(), folded.end(), folded.begin(), lower_ascii);
  return folded;
}

std::string keyboard_spelling(std::string_view name, Case letter_case) {
  const std::string plain = plain_spelling(primed_spelling(name), letter_case);
  std::string typed;
  for (std::string_view rest = plain; !rest.empty();) {
    const auto [code, bytes] = first_character(rest);
    if (code >= U'α' && code <= U'ω') {
      typed += kGreek[code - U'α'];
    } else if (code >= U'Α' && code <= U'Ω') {
      typed += static_cast<char>(kGreek[code - U'Α'].front() - 'a' + 'A');
      typed += kGreek[code - U'Α'].substr(1);
    } else if (code != '_') {
      typed += rest.substr(0, bytes);
    }
    rest.remove_prefix(bytes);
  }
  return typed;
}

std::vector<int> matching_names(std::string_view name, std::span<const std::string> known,
                                Case letter_case) {
  const auto exact = std::ranges::find(known, name);
  if (exact != known.end()) return {static_cast<int>(exact - known.begin())};
  std::vector<int> places;
  for (const auto spelling : {plain_spelling, keyboard_spelling}) {
    const std::string wanted = spelling(name, letter_case);
    for (int k = 0; k < std::ssize(known); ++k) {
      if (spelling(known[k], letter_case) == wanted) places.push_back(k);
    }
    if (!places.empty()) break;
  }
  return places;
}

}  // namespace hopfline::detail
