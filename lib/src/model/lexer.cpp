#include "model/lexer.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>

namespace hopfline::detail {
namespace {

struct Spelling {
  std::string_view typed;
  std::string_view plain;
};

constexpr std::array<Spelling, 19> kSymbols{{
    {"**", "^"}, {"+", "+"}, {"-", "-"}, {"*", "*"}, {"/", "/"}, {"^", "^"}, {"(", "("},
    {")", ")"},  {",", ","}, {"=", "="}, {"'", "'"}, {"−", "-"}, {"·", "*"}, {"⋅", "*"},
    {"×", "*"},  {"′", "'"}, {"’", "'"}, {" ", ""},  {"\t", ""},
}};
constexpr std::array<Spelling, 7> kClaimSymbols{
    {{"!=", "!="}, {"≠", "!="}, {"<=", "<="}, {">=", ">="}, {"<", "<"}, {">", ">"}, {":", ":"}}};
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

bool is_digit(char c) { return c >= '0' && c <= '9'; }

struct Character {
  char32_t code = 0;
  std::size_t bytes = 0;  ///< Zero if the text is not UTF-8 here.
};

Character decode(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return {lead, 1};
  const std::size_t bytes = lead >= 0xF0 ? 4 : 2 + static_cast<std::size_t>(lead >= 0xE0);
  if (lead < 0xC2 || lead > 0xF4 || text.size() < bytes) return {};
  char32_t code = lead & (0x7FU >> bytes);
  for (std::size_t k = 1; k < bytes; ++k) {
    const auto next = static_cast<unsigned char>(text[k]);
    if ((next & 0xC0U) != 0x80U) return {};
    code = (code << 6U) | (next & 0x3FU);
  }
  return {code, bytes};
}

/// Letters of any script and subscripts; not the blocks of punctuation, superscripts and operators.
bool is_letter(char32_t c) {
  const auto within = [c](char32_t first, char32_t last) { return c >= first && c <= last; };
  if (c < 0xC0) return within('a', 'z') || within('A', 'Z') || c == '_' || c == U'µ';
  return c != U'×' && c != U'÷' && c != 0xFEFF && !within(0x2000, 0x207F) &&
         !within(0x2190, 0x2BFF) && !within(0x3000, 0x303F);
}

class Lexer {
 public:
  Lexer(const Source& source, Language language)
      : source_(source), claims_(language == Language::Claims), rest_(source.text) {}

  std::vector<Token> run() {
    if (rest_.starts_with(kByteOrderMark)) rest_.remove_prefix(kByteOrderMark.size());
    while (!rest_.empty()) next();
    const std::size_t end = tokens_.empty() ? 0 : last_end_;
    tokens_.push_back({Token::Kind::EndOfStatement, "", end});
    tokens_.push_back({Token::Kind::EndOfText, "", end});
    return std::move(tokens_);
  }

 private:
  std::size_t offset() const { return source_.text.size() - rest_.size(); }

  void emit(Token::Kind kind, std::string_view text, std::size_t bytes, double value = 0) {
    tokens_.push_back({kind, text, offset(), value});
    rest_.remove_prefix(bytes);
    if (kind != Token::Kind::EndOfStatement) last_end_ = offset();
  }

  bool statement_goes_on() const {
    if (tokens_.empty()) return false;
    const Token& last = tokens_.back();
    return last.kind == Token::Kind::Symbol && !last.is(")") && !last.is("'");
  }

  void next() {
    const char first = rest_.front();
    if (first == '#') {
      rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_of("\r\n")));
    } else if ((first == '\n' || first == '\r') && statement_goes_on()) {
      rest_.remove_prefix(1);
    } else if (first == '\n' || first == '\r' || first == ';') {
      emit(Token::Kind::EndOfStatement, "", 1);
    } else if (is_digit(first) || (first == '.' && rest_.size() > 1 && is_digit(rest_[1]))) {
      number();
    } else if (rest_.starts_with(kNoBreakSpace)) {
      rest_.remove_prefix(kNoBreakSpace.size());
    } else if (!symbol(kSymbols) && !(claims_ && symbol(kClaimSymbols))) {
      name();
    }
  }

  void number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
    if (error != std::errc{}) source_.fail(offset(), "this number does not fit a double");
    const auto bytes = static_cast<std::size_t>(end - rest_.data());
    emit(Token::Kind::Number, rest_.substr(0, bytes), bytes, value);
  }

  bool symbol(std::span<const Spelling> spellings) {
    for (const auto& [typed, plain] : spellings) {
      if (!rest_.starts_with(typed)) continue;
      if (plain.empty()) {
        rest_.remove_prefix(typed.size());
      } else {
        emit(Token::Kind::Symbol, plain, typed.size());
      }
      return true;
    }
    return false;
  }

  void name() {
    std::size_t bytes = 0;
    while (bytes < rest_.size()) {
      const Character next = decode(rest_.substr(bytes));
      const bool dot = claims_ && rest_.substr(0, bytes + 1) == "hopf.";
      if (next.bytes == 0 || !(is_letter(next.code) || is_digit(rest_[bytes]) || dot)) break;
      bytes += next.bytes;
    }
    if (bytes == 0) refuse(decode(rest_));
    const bool starts_statement =
        tokens_.empty() || tokens_.back().kind == Token::Kind::EndOfStatement;
    emit(Token::Kind::Name, rest_.substr(0, bytes), bytes);
    if (claims_ && starts_statement && tokens_.back().text == "model") file_name();
  }

  /// The rest of the line, up to a comment, without blanks or quotes around it.
  void file_name() {
    constexpr std::string_view kAround = " \t\"";
    rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(kAround)));
    const std::string_view line = rest_.substr(0, rest_.find_first_of("#\r\n"));
    if (!line.empty())
      emit(Token::Kind::Name, line.substr(0, line.find_last_not_of(kAround) + 1), line.size());
  }

  [[noreturn]] void refuse(Character character) const {
    if (character.bytes == 0 || character.code == 0) {
      source_.fail(offset(), "this is not UTF-8 text; save the file as UTF-8");
    }
    if (character.code == U'∫') source_.fail(offset(), "distributed delays are not supported");
    const bool bracket = std::string_view("[]{}").find(rest_.front()) != std::string_view::npos;
    source_.fail(
        offset(),
        fmt::format("unexpected character {} (U+{:04X}){}",
                    character.code < ' ' ? "" : quote(rest_.substr(0, character.bytes)),
                    static_cast<unsigned>(character.code), bracket ? "; use round brackets" : ""));
  }

  const Source& source_;
  bool claims_;
  std::string_view rest_;
  std::size_t last_end_ = 0;
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> tokenize(const Source& source, Language language) {
  return Lexer(source, language).run();
}

}  // namespace hopfline::detail
