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

bool is_ascii(std::string_view name) {
  return std::all_of(name.begin(), name.end(), [](unsigned char c) { return c < 0x80; });
}

std::string lower_ascii(std::string name) {
  for (char& c : name) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return name;
}

std::string normalised(std::string_view name, unsigned options) {
  if (is_ascii(name) || name.size() > kLongestNormalised) return std::string(name);
  utf8proc_uint8_t* bytes = nullptr;
  const auto size = utf8proc_map_custom(
      reinterpret_cast<const utf8proc_uint8_t*>(name.data()), std::ssize(name), &bytes,
      static_cast<utf8proc_option_t>(options | UTF8PROC_COMPOSE),
      [](utf8proc_int32_t code, void*) -> utf8proc_int32_t { return code == U'µ' ? U'μ' : code; },
      nullptr);
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(bytes, std::free);
  return size < 0 ? std::string(name) : std::string(bytes, bytes + size);
}

/// `xᵃ` may be a power, so it must not be taken for `xa`.
bool has_raised_letter(std::string_view name) {
  while (!name.empty()) {
    const Character next = first_character(name);
    const auto code = static_cast<utf8proc_int32_t>(next.code);
    if (utf8proc_get_property(code)->decomp_type == UTF8PROC_DECOMP_TYPE_SUPER) return true;
    name.remove_prefix(next.bytes);
  }
  return false;
}

}  // namespace

std::string canonical_spelling(std::string_view name) { return normalised(name, 0); }

std::string plain_spelling(std::string_view name, Case letter_case) {
  const unsigned typography = is_ascii(name) || has_raised_letter(name) ? 0 : UTF8PROC_COMPAT;
  if (letter_case == Case::Matters) return normalised(name, typography);
  return lower_ascii(normalised(name, typography | UTF8PROC_CASEFOLD));
}

std::string keyboard_spelling(std::string_view name, Case letter_case) {
  const std::string plain = plain_spelling(name, letter_case);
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
  const auto exact = std::find(known.begin(), known.end(), name);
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
