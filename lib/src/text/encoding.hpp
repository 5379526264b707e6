#pragma once

#include "text/diagnostics.hpp"

namespace hopfline::detail {

/// Turns a file's bytes into UTF-8 without a byte-order mark, and the name `-` into `<stdin>`.
/// UTF-16 and UTF-32 are recognised; what is not UTF-8 is taken for Windows-1252, with a warning
/// unless it is in a comment. Throws InputError for a file that is too large or is not text.
void decode(Source& source, Diagnostics& diagnostics);

}  // namespace hopfline::detail
