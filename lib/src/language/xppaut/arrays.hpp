#pragma once

#include <vector>

#include "language/lexer.hpp"

namespace hopfline::detail {

/// A symbol that is put before an array's `x[1..n](0)=`, which XPPAUT treats apart outside a block.
constexpr std::string_view kArrayStart = "[..](0)";

/// Repeats `x[1..n]` lines and `%[1..n]` blocks, and replaces each index by its value. Throws
/// InputError at the first error, since every use of that array would be another.
std::vector<Token> expand_arrays(const Source& source, const std::vector<Token>& tokens,
                                 MadeNames& names, Diagnostics& diagnostics);

}  // namespace hopfline::detail
