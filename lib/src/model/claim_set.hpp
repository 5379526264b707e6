#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "hopfline/model.hpp"
#include "language/claim_syntax.hpp"
#include "model/definition.hpp"

namespace hopfline::detail {

/// The Input leaves of a claim's expressions.
enum ClaimInput : int {
  kOmega,
  kDlambda,
  kC1,
  kL1,
  kMu2,
  kBeta2,
  kT2,
  kImaginaryUnit,
  kLambda,
  kClaimInputs
};

/// A parameter or a state, with one value or the two ends of a range: expressions of parameters.
struct Assignment {
  int index;
  std::array<NodeId, 2> values;
  std::size_t offset;
};

struct Claim {
  int line;
  std::string text;
  Relation relation;
  NodeId left = kNoNode;
  NodeId right = kNoNode;
  /// Absolute: from `within`, or one unit in the last digit of a decimal number that stands alone.
  std::optional<double> tolerance;
  std::optional<Assignment> range;  ///< Of `hopf exists`.
};

struct Context {
  std::vector<Assignment> set, guess, over;
  std::optional<Assignment> at;
  int which = 0;  ///< The number of the Hopf point, or 0 for every one.
  std::vector<Claim> claims;
};

/// A claims file as it was read.
struct ClaimSet {
  Source source;
  Model model;
  Graph graph;
  std::vector<Context> contexts;
  std::vector<std::string> warnings;  ///< About how the file was read.

  /// Whether an expression, which may be absent, holds this leaf.
  bool uses(NodeId expression, Op leaf, int index) const;
};

/// Gives the bytes of a model's file. Throws InputError.
using ModelReader = std::function<std::string(const std::filesystem::path&)>;

ClaimSet read_claims(const Source& source);
ClaimSet read_claims(Source source, const ModelReader& read_model);

}  // namespace hopfline::detail
