#pragma once

#include <deque>
#include <string>
#include <vector>

#include "language/lexer.hpp"

namespace hopfline::detail {

/// Whether the token is this word, which is given in lower case, in any case.
bool is_word(const Token& token, std::string_view word);

/// The tokens of an XPPAUT file up to `done`, with `x[1..n]` lines and `%[1..n]` blocks repeated
/// and each index replaced by its value. The names that this makes are kept in `names`. Throws
/// InputError at the first error, since every use of that array would be another.
std::vector<Token> expand_arrays(const Source& source, const std::vector<Token>& tokens,
                                 std::deque<std::string>& names);

}  // namespace hopfline::detail
