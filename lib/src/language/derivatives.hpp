#pragma once

#include <set>
#include <string>
#include <vector>

#include "language/lexer.hpp"

// Each way to write a derivative becomes one name that ends in primes, such as x''.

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

}  // namespace hopfline::detail
