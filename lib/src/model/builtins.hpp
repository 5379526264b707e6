#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>

#include "model/graph.hpp"

namespace hopfline::detail {

struct Builtin {
  int arguments;
  bool takes_more;  ///< min and max take any number from `arguments` up.
  std::function<Expr(std::span<const Expr>)> build;
};

/// The functions of the model language, by name.
const std::map<std::string, Builtin, std::less<>>& builtins();

}  // namespace hopfline::detail
