#pragma once

#include <vector>

#include "language/lexer.hpp"

namespace hopfline::detail {

/// Whether the token is this word, which is given in lower case, in any case.
bool is_word(const Token& token, std::string_view word);

/// The tokens of the lines that XPPAUT acts on: those before `done`, but for the ones that it
/// skips, which draw a warning. A name may start with digits.
std::vector<Token> xppaut_tokens(const Source& source, Diagnostics& diagnostics);

}  // namespace hopfline::detail
