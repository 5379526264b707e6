#pragma once

#include "language/statement.hpp"

namespace hopfline::detail {

/// Takes equations that have two sides and no name yet, and gives each to a state whose highest
/// derivative it holds. One of order n becomes n of first order, for x, x', x'' and so on.
std::vector<Statement> reduce_to_first_order(std::vector<Statement> statements,
                                             const Source& source, Diagnostics& diagnostics);

/// Whether this is an equation that the reduction added: it says that x has the derivative x'.
bool only_names_derivative(const Statement& equation);

}  // namespace hopfline::detail
