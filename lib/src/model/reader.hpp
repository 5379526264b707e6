#pragma once

#include "model/definition.hpp"

namespace hopfline::detail {

/// Reads a model in either language from a file's bytes. Throws InputError.
Definition read_definition(Source source);

}  // namespace hopfline::detail
