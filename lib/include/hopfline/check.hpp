#pragma once

#include "hopfline/roots.hpp"

namespace hopfline {

namespace detail {
struct ClaimSet;
}

/// Statements about a model, in the claims language. Immutable and cheap to copy.
class Claims {
 public:
  /// `file` stands for the text in messages, and the `model` line is relative to it. Throws
  /// InputError.
  static Claims parse(std::string text, const std::filesystem::path& file);
  static Claims load(const std::filesystem::path& file);

  const Model& model() const;

  /// For the library's own use.
  const detail::ClaimSet& definition() const { return *definition_; }

 private:
  explicit Claims(std::shared_ptr<const detail::ClaimSet> definition);

  std::shared_ptr<const detail::ClaimSet> definition_;
};

struct CheckOptions : CommonOptions {
  /// Gives the characteristic function with every claim about it, not only with those that fail.
  bool characteristic = false;
  int threads = 0;  ///< 0 for all the cores. The result does not depend on it.
  /// Tries to prove each verdict in ball arithmetic. It is an InputError unless `can_prove()`.
  bool prove = false;
};

/// Whether the library was built with Arb.
bool can_prove();

enum class Verdict { Holds, Fails, Undecided };

/// A usual mistake that, if made, gives the author's value at every point where the claim fails.
enum class Slip {
  OppositeSign,
  Reciprocal,
  Conjugate,
  ConstantFactor,
  WholeTurns,
  OtherArccosBranch,
  FrozenCoefficients,
  FrozenEquilibrium,
  OtherNormalisation,
  EarlierCoefficient  ///< A quantity that this one is computed from is already wrong.
};

std::string_view name_of(Verdict verdict);
std::string_view name_of(Slip slip);

/// The two sides of a claim. For stability they are the largest real part of a root and 0; for
/// criticality l1 and 0; for the existence of a Hopf point their number and 0.
struct Comparison {
  std::complex<double> left;
  std::complex<double> right;
  double error = 0;      ///< Numerical, of their difference.
  double tolerance = 0;  ///< Of an equality.
};

/// dλ/dp at a Hopf point.
struct RootDerivative {
  std::complex<double> total;
  std::complex<double> by_differences;       ///< Of polished roots: an independent route.
  std::complex<double> frozen_coefficients;  ///< With only the delays moving.
  std::complex<double> frozen_equilibrium;   ///< With the delays and explicit coefficients moving.
};

/// Proved bounds on a real quantity.
struct Enclosure {
  double low = 0;
  double high = 0;
};

/// Such as a state, the critical value, "hopf.omega" or "re(hopf.dlambda)".
struct EnclosedQuantity {
  std::string name;
  Enclosure bounds;
};

/// The values are those at one point: where the claim fails, or is undecided, or comes closest to
/// that.
struct ClaimResult {
  int line = 0;
  std::string text;
  Verdict verdict = Verdict::Undecided;
  std::optional<Comparison> comparison;
  int points = 0;  ///< That were tried.
  int failures = 0;
  int lines_followed = 0;  ///< Along which the roots were followed, for stability in a box.
  std::string note;        ///< What the values mean, or why the claim is undecided.
  std::optional<Slip> cause;
  std::string explanation;
  std::string counterexample;  ///< For `--set`; empty if it is the model's own values.
  std::string guess;           ///< For `--guess`, if that is needed to get the same equilibrium.
  std::vector<double> parameters;
  std::vector<double> state;
  std::optional<RootDerivative> derivative;  ///< If the claim uses it.
  std::vector<CharacteristicTerm> characteristic;
  /// At a Hopf point: its data as a trace has them, whatever the context's convention,
  std::optional<HopfData> hopf = {};
  std::string varied = {};  ///< and the parameter that was moved to it.
  bool proved = false;      ///< Whether the verdict is.
  std::string proof = {};   ///< If one was asked for: what was proved, or why nothing was.
  /// Of a real left side, and of the equilibrium and the Hopf point: throughout the box if the
  /// claim is proved to hold, and otherwise at `parameters`.
  std::optional<Enclosure> enclosure = {};
  std::vector<EnclosedQuantity> enclosures = {};
};

struct CheckResult : CommonResult {
  CheckOptions options;
  std::string file;
  std::string text;
  std::vector<ClaimResult> claims;
};

/// Throws InputError.
CheckResult check(const Claims& claims, const CheckOptions& options = {},
                  const Observer& observer = {});

}  // namespace hopfline
