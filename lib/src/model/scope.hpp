#pragma once

#include <map>
#include <span>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "model/builtins.hpp"
#include "model/parser.hpp"

namespace hopfline::detail {

/// Gives names their meaning, and turns formulas into expressions of a graph. Names may be used
/// before the statement that defines them, and the user's names hide the built-in ones.
class Scope {
 public:
  Scope(const Source& source, Graph& graph)
      : source_(source), graph_(graph), builtins_(builtins(Language::Model)) {}
  /// The scope of claims about a model, whose names it can use.
  Scope(const Source& source, Scope& model)
      : source_(source),
        graph_(model.graph_),
        builtins_(builtins(Language::Claims)),
        outer_(&model) {}

  using Arguments = std::map<std::string_view, Expr>;
  /// Names that mean these unless the user defines them.
  Arguments predefined;

  /// Parameters and states are numbered in their order. The statements must outlive the scope.
  void declare_all(const std::vector<Statement>& statements);
  Expr build(const Formula& formula, const Arguments& arguments = {});
  /// Finds the errors in a `let` or a function even if nothing uses it.
  void check(const Statement& statement);
  /// Where this delay was first written, or else `otherwise`.
  std::size_t place_of_delay(NodeId delay, std::size_t otherwise) const;

 private:
  struct Symbol {
    Scope* home;
    const Statement* statement;
    int index;
    bool expanding = false;
  };

  /// In this scope or the outer one; null if the name is not defined.
  Symbol* find(std::string_view name);
  void declare(const Statement& statement, int index);
  Expr value(const Token& name, const Arguments& arguments);
  Expr invoke(const Token& name, std::span<const Expr> values, const Arguments& arguments);
  Expr invoke_builtin(const Token& name, std::span<const Expr> values, const Arguments& arguments);
  Expr expand(Symbol& symbol, const Token& use, std::span<const Expr> values);
  Expr delay_in(const Token& name, Expr moment);
  Expr delayed(Expr expression, Expr delay);
  void check_count(const Token& name, std::size_t given, std::size_t wanted) const;
  [[noreturn]] void unknown(const Token& name, const Arguments& arguments) const;

  const Source& source_;
  Graph& graph_;
  const Builtins& builtins_;
  Scope* outer_ = nullptr;
  std::map<std::string_view, Symbol> symbols_;
  std::map<std::pair<const Statement*, std::vector<NodeId>>, Expr> expansions_;
  std::unordered_map<NodeId, std::size_t> delay_places_;
  int depth_ = 0;
};

}  // namespace hopfline::detail
