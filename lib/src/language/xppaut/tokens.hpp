#pragma once

#include "language/lexer.hpp"

namespace hopfline::detail {

/// A symbol that is put before an array's `x[1..n](0)=`, which XPPAUT treats apart outside a block.
constexpr std::string_view kArrayStart = "[..](0)";

/// The tokens of the lines that XPPAUT acts on: those before `done`, but for the ones that it
/// skips, which draw a warning. A name may start with digits. `x[1..n]` lines and `%[1..n]` blocks
/// are repeated, with each index replaced by its value. Throws InputError at the first error in an
/// array, since every use of that array would be another.
std::vector<Token> xppaut_tokens(const Source& source, MadeNames& names, Diagnostics& diagnostics);

}  // namespace hopfline::detail
