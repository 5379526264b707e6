#pragma once

#include "language/scope.hpp"
#include "model/definition.hpp"

namespace hopfline::detail {

/// Takes the `@` options of an XPPAUT file into the model that was read from it, and warns of
/// starting values that XPPAUT would take otherwise.
void apply_xppaut_settings(Definition& model, const std::vector<Statement>& statements,
                           Scope& scope, Diagnostics& diagnostics);

}  // namespace hopfline::detail
