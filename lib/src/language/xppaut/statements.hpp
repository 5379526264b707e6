#pragma once

#include "language/statement.hpp"

namespace hopfline::detail {

/// Whether a line is one that only XPPAUT's language has, such as `par a=1` or `done`.
bool looks_like_xppaut(std::string_view text);

/// The statements of an XPPAUT file. What has no meaning here is an error that names it.
std::vector<Statement> parse_xppaut(const Source& source, Diagnostics& diagnostics);

}  // namespace hopfline::detail
