#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <utility>
#include "language/parser.hpp"

namespace hopfline::detail {

enum class Relation : std::uint8_t {
  Equal,
  Unequal,
  Less,
  Greater,
  AtMost,
  AtLeast,
  Stable,
  Unstable,
  Supercritical,
  Subcritical,
  Periodic,
  Quasiperiodic,
  Chaotic,
  HopfExists,
  NoHopf,
  StableForAll,
  Characteristic,
  Chain
};

constexpr bool is_order(Relation relation) {
  return relation >= Relation::Less && relation <= Relation::AtLeast;
}

/// `name = first`, or `name = first:second`.
struct Binding {
  Token name;
  Formula first;
  Formula second;
};

/// A line of a claims file other than `model` and `let`, its names not yet looked up.
struct ClaimLine {
  enum class Kind : std::uint8_t { Set, Guess, Over, At, Convention, Claim };

  Kind kind;
  Token keyword;
  std::vector<Binding> bindings;
  Token type;     ///< Of `at`: `hopf`, or a point of codimension two.
  int which = 0;  ///< Its number, or 0 for every one.

  Relation relation = Relation::Equal;
  Token variable;  ///< Of `characteristic`.
  Formula left, right, within;
  std::vector<std::pair<Relation, Formula>> further;  ///< The links of a chain after its first.
  std::string text;                                   ///< Without comments, on one line.
};

struct ClaimSyntax {
  Token model;
  std::vector<Statement> definitions;
  std::vector<ClaimLine> lines;
  std::shared_ptr<MadeNames> made_names = std::make_shared<MadeNames>();
};

/// Leaves out the lines whose errors go to `diagnostics`.
ClaimSyntax parse_claims(const Source& source, Diagnostics& diagnostics);

}  // namespace hopfline::detail
