#pragma once

#include <cstddef>
#include <string>
#include <string_view>

// What each character stands for in a formula, be it typed or pasted.

namespace hopfline::detail {

constexpr char32_t kNotACharacter = 0x110000;

struct Character {
  char32_t code;      ///< kNotACharacter if the text is not UTF-8 here.
  std::size_t bytes;  ///< At least one, unless the text is empty.
};

Character first_character(std::string_view text);
/// Removes it from the text, and returns its code.
char32_t take_character(std::string_view& text);

constexpr bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }
constexpr bool among(char32_t c, std::u32string_view set) { return set.find(c) < set.size(); }

/// Spaces of every width, and invisible marks.
bool is_blank(char32_t c);

/// Letters of any script, accents and subscripts; not punctuation, superscripts or operators.
bool is_letter(char32_t c);

/// The ASCII character that a sign such as `−`, `·` or `′` stands for; any other is returned as is.
char32_t plain_sign(char32_t c);

/// The digit, sign or `n` that this is the superscript of, or else zero.
char lowered(char32_t c);

/// Why the first character of this text cannot be in a formula, and what to type instead.
std::string complaint_about(std::string_view text);

}  // namespace hopfline::detail
