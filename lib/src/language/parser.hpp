#pragma once

#include <vector>

#include "language/statement.hpp"

namespace hopfline::detail {

/// By the name's extension; if that is neither .dde nor .ode, by lines that only XPPAUT has.
Language language_of(const Source& source);

/// The statements of a model in either language, but for those whose errors go to `diagnostics`.
std::vector<Statement> parse_statements(const Source& source, Diagnostics& diagnostics);
/// The statements of a model in our own language. Throws InputError.
std::vector<Statement> parse_statements(const Source& source);

}  // namespace hopfline::detail
