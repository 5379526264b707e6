#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

// Text with a little typography. It holds no markup: each format escapes it as it is written out.

namespace hopfline::detail::report {

enum class Style : std::uint8_t { Plain, Italic, Number, Subscript, Superscript, Code };

struct Run {
  std::string text;
  Style style = Style::Plain;
};

struct Text {
  Text() = default;
  Text(std::string_view text, Style style = Style::Plain);
  Text(const std::string& text) : Text(std::string_view(text)) {}
  Text(const char* text) : Text(std::string_view(text)) {}
  template <std::integral Count>
  requires(sizeof(Count) > 1)  // No character, and no flag.
      Text(Count count)
      : Text(std::to_string(count), Style::Number) {}

  bool empty() const { return runs.empty(); }
  Text& operator+=(const Text& more);

  std::vector<Run> runs;
};

Text operator+(Text left, const Text& right);

/// Puts the parts in the places of the `{}` in the pattern.
Text phrase(std::string_view pattern, std::initializer_list<Text> parts);
Text joined(const std::vector<Text>& items, std::string_view separator);
/// "a = 1", which no line may end in the middle of.
inline Text equated(const Text& name, const Text& value) { return name + "\u00A0=\u00A0" + value; }
/// "a, b and c"; beyond `most` items, "a, b and 5 more".
Text listed(std::vector<Text> items, std::size_t most = 6);
/// "1 root", "2 roots".
Text counted(std::size_t count, std::string_view one, std::string_view several = "");

/// Bytes that are not UTF-8, and the control characters that XML forbids, become U+FFFD.
std::u32string decoded(std::string_view text);
std::string encoded(std::u32string_view text);
/// For the content or a quoted attribute of HTML and SVG.
std::string escaped(std::string_view text);

std::string plain(const Text& text);
/// For the terminal, with numbers as a program reads them: -1.5e-07.
std::string typed(const Text& text);
std::string html(const Text& text);
std::string latex(const Text& text);

/// The Greek letter that `name` spells, or else `name`.
std::string greek(std::string_view name);
/// The reverse; empty for any other character.
std::string_view greek_name(char32_t letter);
/// In ASCII, whatever the locale.
constexpr bool is_letter_or_digit(char c) {
  return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}
/// Digits as Unicode's subscripts; empty if there is anything else in the text.
std::string lowered_digits(std::string_view text);

}  // namespace hopfline::detail::report
