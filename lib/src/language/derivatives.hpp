#pragma once

#include <set>
#include <string>
#include <vector>

#include "language/parser.hpp"

// Each way to write a derivative becomes one name that ends in primes, such as x'', and each
// equation of a higher order several of the first.

namespace hopfline::detail {

/// The names that a model defines, in their plain spelling.
struct DefinedNames {
  std::set<std::string> all, parameters;
};

/// Joins each name with the primes after it.
void join_primes(std::vector<Token>& tokens, MadeNames& made);

/// Also rewrites Newton's ẋ and Leibniz's dx/dt and d²x/dt², unless the model defines ẋ, or both dx
/// and dt, as names of its own.
DefinedNames spell_derivatives_with_primes(std::vector<Token>& tokens, MadeNames& made);

/// Takes equations that have two sides and no name yet, and gives each to a state whose highest
/// derivative it holds. One of order n becomes n of first order, for x, x', x'' and so on.
std::vector<Statement> reduce_to_first_order(std::vector<Statement> statements,
                                             const Source& source, Diagnostics& diagnostics);

}  // namespace hopfline::detail
