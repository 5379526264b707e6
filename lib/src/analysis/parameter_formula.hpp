#pragma once

#include "model/definition.hpp"

namespace hopfline::detail {

/// Reads a formula in which the model's parameters hide the built-in names. Throws InputError.
NodeId formula_of_parameters(const Definition& model, const Source& source, Graph& graph);

}  // namespace hopfline::detail
