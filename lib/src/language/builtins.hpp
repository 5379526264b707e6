#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>

#include "expression/graph.hpp"
#include "language/lexer.hpp"

namespace hopfline::detail {

struct Builtin {
  int arguments;
  bool takes_more;  ///< min and max take any number from `arguments` up.
  std::function<Expr(std::span<const Expr>)> build;  ///< Empty for `delay`, which Scope builds.
};

using Builtins = std::map<std::string, Builtin, std::less<>>;

/// The functions of a language, by name.
const Builtins& builtins(Language language);

}  // namespace hopfline::detail
