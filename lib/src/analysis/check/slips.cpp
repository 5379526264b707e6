#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/check/judge.hpp"

namespace hopfline::detail {
namespace {

/// A looser match than this could be chance.
constexpr double kLoosestMatch = 2e-3;
// Empirical, and relative: an imaginary part that is rounding, and values that clearly differ.
constexpr double kNearlyReal = 1e-9;
constexpr double kClearlyOther = 0.01;

class Detective {
 public:
  Detective(const ContextSolver& solver, const Claim& claim,
            std::span<const Situation* const> failures)
      : set_(solver.set), claim_(claim), failures_(failures) {}

  /// The explanation is empty if no slip fits.
  std::pair<Slip, std::string> run() const {
    using enum Slip;
    const Complex first = side(claim_.left, *failures_[0]).value;
    const Complex second = side(claim_.right, *failures_[0]).value;
    // Two signs can only be opposite.
    if (first.imag() == 0 && std::abs(first) == 1 && second == -first) return {};

    if (uses_dlambda(set_, claim_)) {
      const std::string held = "this is the derivative with the ";
      if (with_derivative([](const RootDerivative& d) { return d.frozen_coefficients; }))
        return {FrozenCoefficients,
                held + "coefficients held fixed, but they move with the parameter"};
      if (with_derivative([](const RootDerivative& d) { return d.frozen_equilibrium; }))
        return {FrozenEquilibrium,
                held + "equilibrium held fixed, but it moves with the parameter"};
      if (with_derivative([](const RootDerivative& d) { return 1.0 / d.total; }))
        return {Reciprocal, "dp/dλ stands for dλ/dp, or the reverse"};
    }
    if (matches([](Complex z) { return -z; })) return {OppositeSign, "the sign is the opposite"};
    if (matches([](Complex z) { return std::conj(z); }))
      return {Conjugate, "one side is the conjugate of the other"};
    if (matches([](Complex z) { return 1.0 / z; }))
      return {Reciprocal, "one side is the reciprocal of the other"};
    if (is_critical_delay() && matches_up_to_turns(1))
      return {WholeTurns, "the delay is off by a multiple of 2π/ω"};
    if (is_critical_delay() && matches_up_to_turns(-1))
      return {OtherArccosBranch,
              "ωτ lies on the other branch of arccos: it is 2πk minus this angle"};
    const auto factor = constant_factor(second / first);
    if (!factor) return {};
    const std::string text = factor->imag() == 0
                                 ? fmt::format("{:.7g}", factor->real())
                                 : fmt::format("({:.7g}{:+.7g}i)", factor->real(), factor->imag());
    return {ConstantFactor, fmt::format("the right side is {} times the left", text)};
  }

 private:
  Estimate side(NodeId expression, const Situation& situation) const {
    return evaluate(set_, expression, situation);
  }

  bool agree(const Estimate& left, const Estimate& right) const {
    const Finding finding = judge_equality(claim_, left, right);
    return finding.verdict == Verdict::Holds &&
           finding.comparison->tolerance < kLoosestMatch * std::abs(right.value);
  }

  /// Whether right = slipped(left) at every failure. A printed number sets the tolerance, so it is
  /// the other side that is changed; `undone` is the inverse.
  bool matches(auto slipped, auto undone) const {
    const auto in_left = [&](Op leaf) { return set_.graph.contains(claim_.left, leaf); };
    const bool swap = !in_left(Op::Parameter) && !in_left(Op::State) && !in_left(Op::Input);
    return std::ranges::all_of(failures_, [&](const Situation* situation) {
      const Estimate computed = side(swap ? claim_.right : claim_.left, *situation);
      const Complex value = swap ? undone(computed.value) : slipped(computed.value);
      return agree({value, computed.error * std::abs(value / computed.value)},
                   side(swap ? claim_.left : claim_.right, *situation));
    });
  }

  /// For a slip that is its own inverse.
  bool matches(auto slipped) const { return matches(slipped, slipped); }

  bool with_derivative(auto pick) const {
    return std::ranges::all_of(failures_, [&](const Situation* situation) {
      Situation altered = *situation;
      const Complex value = pick(situation->derivative);
      altered.inputs[kDlambda] = {value, kLinearAlgebraError * std::abs(value)};
      return agree(side(claim_.left, altered), side(claim_.right, altered));
    });
  }

  /// Whether one side is a sum of parameters that holds the varied one.
  bool is_critical_delay() const {
    const auto plain = [&](NodeId id) {
      const std::vector<NodeId> nodes = set_.graph.reachable({&id, 1});
      return set_.uses(id, Op::Parameter, failures_[0]->varied) &&
             std::ranges::all_of(nodes, [&](NodeId n) {
               return set_.graph[n].op == Op::Parameter || set_.graph[n].op == Op::Add;
             });
    };
    const Complex delay_effect = failures_[0]->derivative.frozen_coefficients;
    return failures_[0]->hopf && delay_effect != 0.0 && (plain(claim_.left) || plain(claim_.right));
  }

  bool matches_up_to_turns(double sign) const {
    return std::ranges::all_of(failures_, [&](const Situation* situation) {
      const double turn = 2 * kPi / situation->hopf->omega;
      Estimate left = side(claim_.left, *situation);
      Estimate right = side(claim_.right, *situation);
      // The larger side stays, since a formula may have given zero.
      if (std::abs(left.value) < std::abs(right.value)) std::swap(left, right);
      right.value =
          sign * right.value + turn * std::round((left.value - sign * right.value).real() / turn);
      return agree(left, right);
    });
  }

  /// Any factor counts if it serves for several different values; at a single one, only a simple
  /// factor.
  std::optional<Complex> constant_factor(Complex ratio) const {
    if (std::abs(ratio.imag()) < kNearlyReal * std::abs(ratio)) ratio.imag(0);
    const auto fits = [&](Complex factor) {
      return matches([=](Complex z) { return z * factor; }, [=](Complex z) { return z / factor; });
    };
    for (const double simple : {2.0, 3.0, 4.0, 6.0, 10.0, kPi, 2 * kPi}) {
      for (const double factor : {simple, 1 / simple, -simple, -1 / simple}) {
        if (fits(factor)) return factor;
      }
    }
    const Complex first = side(claim_.left, *failures_[0]).value;
    const auto differs = [&](const Situation* s) {
      return std::abs(side(claim_.left, *s).value - first) > kClearlyOther * std::abs(first);
    };
    if (std::ranges::any_of(failures_, differs) && fits(ratio)) return ratio;
    return {};
  }

  const ClaimSet& set_;
  const Claim& claim_;
  std::span<const Situation* const> failures_;
};

}  // namespace

void find_slip(const ContextSolver& solver, const Claim& claim,
               std::span<const Situation* const> failures, ClaimResult& result) {
  if (claim.relation != Relation::Equal || failures.empty()) return;
  auto [cause, explanation] = Detective(solver, claim, failures).run();
  if (!explanation.empty()) result.cause = cause;
  result.explanation = std::move(explanation);
}

}  // namespace hopfline::detail
