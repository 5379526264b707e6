#include "output/text/text.hpp"

#include <algorithm>
#include <array>
#include <boost/locale/utf.hpp>
#include <iterator>
#include <map>

namespace hopfline::detail::report {
namespace {

using Utf8 = boost::locale::utf::utf_traits<char>;

/// By the names that LaTeX has for them.
const std::map<std::string_view, char32_t>& greek_letters() {
  static const std::map<std::string_view, char32_t> letters{
      {"alpha", U'α'},  {"beta", U'β'},   {"gamma", U'γ'}, {"delta", U'δ'},   {"epsilon", U'ε'},
      {"zeta", U'ζ'},   {"eta", U'η'},    {"theta", U'θ'}, {"iota", U'ι'},    {"kappa", U'κ'},
      {"lambda", U'λ'}, {"mu", U'μ'},     {"nu", U'ν'},    {"xi", U'ξ'},      {"pi", U'π'},
      {"rho", U'ρ'},    {"sigma", U'σ'},  {"tau", U'τ'},   {"upsilon", U'υ'}, {"phi", U'φ'},
      {"chi", U'χ'},    {"psi", U'ψ'},    {"omega", U'ω'}, {"Gamma", U'Γ'},   {"Delta", U'Δ'},
      {"Theta", U'Θ'},  {"Lambda", U'Λ'}, {"Xi", U'Ξ'},    {"Pi", U'Π'},      {"Sigma", U'Σ'},
      {"Phi", U'Φ'},    {"Psi", U'Ψ'},    {"Omega", U'Ω'}};
  return letters;
}

/// Each character of `from` becomes that of `to`; empty if the text has any other.
std::string translated(std::string_view text, std::u32string_view from, std::u32string_view to) {
  std::u32string result = decoded(text);
  for (char32_t& c : result) {
    const std::size_t place = from.find(c);
    if (place == std::u32string_view::npos) return "";
    c = to[place];
  }
  return encoded(result);
}

/// What LaTeX's mathematics has for a character; empty if it is one for text.
std::string latex_symbol(char32_t c) {
  static const std::map<char32_t, std::string_view> symbols{
      {U'−', "-"},           {U'×', "\\times "},  {U'±', "\\pm "},      {U'≤', "\\le "},
      {U'≥', "\\ge "},       {U'·', "\\cdot "},   {U'′', "'"},          {U'µ', "\\mu "},
      {U'ϕ', "\\phi "},      {U'φ', "\\varphi "}, {U'ϵ', "\\epsilon "}, {U'ε', "\\varepsilon "},
      {U'ϑ', "\\vartheta "}, {U'ℓ', "\\ell "},    {U'≈', "\\approx "},  {U'≠', "\\ne "}};
  if (c < 0x80) return "";
  if (const auto found = symbols.find(c); found != symbols.end()) return std::string(found->second);
  if (c >= U'₀' && c <= U'₉') return "{}_" + std::to_string(c - U'₀');
  if (const std::size_t digit = std::u32string_view(U"⁰¹²³⁴⁵⁶⁷⁸⁹").find(c); digit < 10)
    return "{}^" + std::to_string(digit);
  for (const auto& [name, letter] : greek_letters()) {
    if (letter == c) return std::string("\\").append(name).append(" ");
  }
  return "";
}

std::string latex_character(char32_t c) {
  // A bracket that starts a row would be read as part of the \\ before it.
  static const std::map<char32_t, std::string_view> special{{'\\', "\\textbackslash{}"},
                                                            {'^', "\\textasciicircum{}"},
                                                            {'~', "\\textasciitilde{}"},
                                                            {'<', "\\textless{}"},
                                                            {'>', "\\textgreater{}"},
                                                            {'|', "\\textbar{}"},
                                                            {'[', "{[}"},
                                                            {'\n', " "},
                                                            {U'–', "--"},
                                                            {'\r', " "},
                                                            {U'\uFFFD', "?"},
                                                            {U'\u200B', "\\allowbreak{}"},
                                                            {U'\u202F', "\\,"}};
  if (const auto found = special.find(c); found != special.end()) return std::string(found->second);
  const bool reserved = std::u32string_view(U"#$%&_{}").find(c) != std::u32string_view::npos;
  return (reserved ? "\\" : "") + encoded({&c, 1});
}

/// Joins pieces of LaTeX, opening and closing mathematics as needed.
class LatexLine {
 public:
  void add(std::string_view piece, bool mathematics) {
    if (mathematics != in_mathematics_) text_ += '$';
    in_mathematics_ = mathematics;
    text_ += piece;
  }
  void add_words(std::string_view words) {
    for (const char32_t c : decoded(words)) {
      const std::string symbol = latex_symbol(c);
      add(symbol.empty() ? latex_character(c) : symbol, !symbol.empty());
    }
  }
  std::string finished() {
    add("", false);
    return text_;
  }

 private:
  std::string text_;
  bool in_mathematics_ = false;
};

std::string latex_words(std::string_view words) {
  LatexLine line;
  line.add_words(words);
  return line.finished();
}

std::string latex_mathematics(std::string_view text) {
  std::string result;
  for (const char32_t c : decoded(text)) {
    const bool ordinary = c < 0x80 && (std::isalnum(static_cast<int>(c)) != 0 || c == '.');
    const std::string symbol = ordinary ? encoded({&c, 1}) : latex_symbol(c);
    if (symbol.empty()) return "\\mbox{" + latex_words(text) + "}";
    result += symbol;
  }
  return result;
}

}  // namespace

Text::Text(std::string_view text, Style style) {
  if (!text.empty()) runs.push_back({std::string(text), style});
}

Text& Text::operator+=(const Text& more) {
  runs.insert(runs.end(), more.runs.begin(), more.runs.end());
  return *this;
}

Text operator+(Text left, const Text& right) {
  left += right;
  return left;
}

Text phrase(std::string_view pattern, std::initializer_list<Text> parts) {
  Text text;
  for (const Text& part : parts) {
    const std::size_t place = pattern.find("{}");
    if (place == std::string_view::npos) break;
    text += pattern.substr(0, place);
    text += part;
    pattern.remove_prefix(place + 2);
  }
  return text + pattern;
}

Text joined(const std::vector<Text>& items, std::string_view separator) {
  Text text;
  for (const Text& item : items) {
    if (!text.empty() && !item.empty()) text += separator;
    text += item;
  }
  return text;
}

Text listed(std::vector<Text> items, std::size_t most) {
  if (items.size() > most) {
    items[most - 1] = std::to_string(items.size() - most + 1) + " more";
    items.resize(most);
  }
  if (items.size() < 2) return joined(items, "");
  const Text last = items.back();
  items.pop_back();
  return joined(items, ", ") + " and " + last;
}

Text counted(std::size_t count, std::string_view one, std::string_view several) {
  const std::string plural = several.empty() ? std::string(one) + "s" : std::string(several);
  return phrase("{} {}", {std::to_string(count), count == 1 ? one : std::string_view(plural)});
}

std::u32string decoded(std::string_view text) {
  std::u32string result;
  for (const char* next = text.data(); next != text.data() + text.size();) {
    const char* const start = next;
    const char32_t c = Utf8::decode(next, text.data() + text.size());
    const bool broken = c > 0x10FFFF;
    if (broken) next = start + 1;
    const bool control = (c < ' ' && c != '\t' && c != '\n' && c != '\r') || c == 0x7F;
    result += broken || control || c == 0xFFFE || c == 0xFFFF ? U'\uFFFD' : c;
  }
  return result;
}

std::string encoded(std::u32string_view text) {
  std::string result;
  for (const char32_t c : text) Utf8::encode(c, std::back_inserter(result));
  return result;
}

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : encoded(decoded(text))) {
    switch (c) {
      case '&': result += "&amp;"; break;
      case '<': result += "&lt;"; break;
      case '>': result += "&gt;"; break;
      case '"': result += "&quot;"; break;
      default: result += c;
    }
  }
  return result;
}

std::string greek(std::string_view name) {
  const auto found = greek_letters().find(name);
  return found == greek_letters().end() ? std::string(name) : encoded({&found->second, 1});
}

std::string lowered_digits(std::string_view text) {
  return translated(text, U"0123456789", U"₀₁₂₃₄₅₆₇₈₉");
}

std::string plain(const Text& text) {
  std::string result;
  for (const Run& run : text.runs) {
    std::string small;
    if (run.style == Style::Subscript) small = lowered_digits(run.text);
    if (run.style == Style::Superscript)
      small = translated(run.text, U"0123456789−", U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻");
    if (small.empty() && run.style == Style::Subscript) result += '_';
    result += small.empty() ? run.text : small;
  }
  return encoded(decoded(result));
}

std::string html(const Text& text) {
  constexpr std::array<std::string_view, 6> kTags{"", "i", "", "sub", "sup", "code"};
  std::string result;
  for (const Run& run : text.runs) {
    const std::string digits = run.style == Style::Subscript ? lowered_digits(run.text) : "";
    const std::string_view tag = digits.empty() ? kTags[static_cast<std::size_t>(run.style)] : "";
    if (!tag.empty()) result.append("<").append(tag).append(">");
    result += digits.empty() ? escaped(run.text) : digits;
    if (!tag.empty()) result.append("</").append(tag).append(">");
  }
  return result;
}

std::string latex(const Text& text) {
  LatexLine line;
  for (const Run& run : text.runs) {
    switch (run.style) {
      case Style::Plain: line.add_words(run.text); break;
      case Style::Italic:
      case Style::Number: line.add(latex_mathematics(run.text), true); break;
      case Style::Subscript:
      case Style::Superscript:
        line.add(run.style == Style::Subscript ? "_{" : "^{", true);
        line.add(latex_mathematics(run.text), true);
        line.add("}", true);
        break;
      case Style::Code:
        line.add("\\texttt{", false);
        line.add_words(run.text);
        line.add("}", false);
    }
  }
  return line.finished();
}

}  // namespace hopfline::detail::report
