#include "language/xppaut/lines.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <span>
#include <utility>

namespace hopfline::detail {
namespace {

/// XPPAUT knows a directive, and `done`, by these first letters.
constexpr std::array<std::string_view, 16> kDirectiveStarts{
    "au", "b", "d", "ex", "g", "i", "ma", "n", "o", "p", "se", "so", "sp", "ta", "v", "w"};

/// `d`, `done` and `done` with text after it, but not `d = 1` or `done'=...`.
bool is_done(std::span<const Token> line) {
  if (is_word(line[0], "d")) return line[1].ends_statement();
  return is_word(line[0], "done") && (line[1].kind != Token::Kind::Symbol || line[1].is(";"));
}

/// Words that neither define anything nor start a directive, or a rule such as -----. A term that
/// starts with its sign has lost a backslash, and is left to be refused.
bool is_stray(std::span<const Token> line) {
  const Token& first = line.front();
  if (first.kind == Token::Kind::Symbol) {
    return std::all_of(line.begin(), line.end() - 1, [](const Token& token) {
      return token.is("-") || token.is("*") || token.is("^");
    });
  }
  if (first.kind != Token::Kind::Name || line[1].kind == Token::Kind::Invalid ||
      std::ranges::any_of(std::array{"=", "'", "(", "/", "["},
                          [&](const char* sign) { return line[1].is(sign); }))
    return false;
  return std::ranges::none_of(kDirectiveStarts, [&](std::string_view start) {
    return plain_spelling(first.text, Case::Ignored).starts_with(start);
  });
}

void join_leading_digits(std::vector<Token>& tokens, std::string_view text) {
  std::size_t count = 0;
  for (const Token& token : tokens) {
    Token& last = tokens[count > 0 ? count - 1 : 0];
    if (token.kind == Token::Kind::Name && last.kind == Token::Kind::Number &&
        last.adjoins(token) && last.text.find_first_not_of("0123456789") == std::string::npos) {
      last = {token.kind, text.substr(last.offset, last.text.size() + token.text.size()),
              last.offset};
    } else {
      tokens[count++] = token;
    }
  }
  tokens.resize(count);
}

}  // namespace

bool is_word(const Token& token, std::string_view word) {
  return token.kind == Token::Kind::Name && token.text.size() == word.size() &&
         std::equal(word.begin(), word.end(), token.text.begin(),
                    [](char lower, char c) { return lower_ascii(c) == lower; });
}

std::vector<Token> xppaut_tokens(const Source& source, Diagnostics& diagnostics) {
  std::vector<Token> tokens = tokenize(source, Language::Xppaut, diagnostics);
  join_leading_digits(tokens, source.text);
  auto kept = tokens.begin();
  bool in_block = false;
  bool percent_comments = false;
  for (auto at = tokens.begin(); at + 2 < tokens.end();) {
    const auto end = std::find_if(at, tokens.end(), std::mem_fn(&Token::ends_statement)) + 1;
    const std::span<const Token> line(at, end);
    at = end;
    if (is_done(line)) break;
    if (line[0].is("%") && line.size() == 2 && !in_block) {
      if (!std::exchange(percent_comments, true))
        diagnostics.warn(line[0].offset, "lines with % are skipped; a comment starts with #");
    } else if (line.size() > 1 && is_stray(line)) {
      diagnostics.warn(
          line[0].offset,
          "this line is no statement, so it is skipped, as in XPPAUT; a comment starts "
          "with #, and a line that goes on ends with a backslash");
    } else {
      if (line[0].is("%")) in_block = !in_block;
      for (const Token& token : line) *kept++ = token;
    }
  }
  tokens.erase(std::min(kept, tokens.end() - 2), tokens.end() - 2);
  return tokens;
}

}  // namespace hopfline::detail
