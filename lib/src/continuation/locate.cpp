#include "continuation/locate.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <cassert>
#include "numerics/bracket.hpp"
#include "numerics/polynomial.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants.
/// An eigenvalue's `noise` is a safe bound; the search goes on to this many times within it.
constexpr double kWithinNoise = 50;
constexpr double kClearOfNoise = 1e3;
constexpr double kNarrowestBracket = 1e-13;  // of the step
constexpr double kLeastJump = 1e-4;          // of the test's change over the step
constexpr int kMostStencils = 16;
constexpr double kOffCentre = 0.3;  // of the spacing
constexpr double kSpacingsPerStep = 8;
constexpr double kCloserBy = 4;
constexpr double kInterpolatedEnough = 1e-12;

struct Sample {
  Node node;
  Reading reading;
};

std::optional<Sample> sample(const Segment& segment, const TestFunction& test, double s) {
  auto node = segment.solve_at(s);
  const auto reading = node ? test(*node, s) : std::nullopt;
  if (!reading) return {};
  return Sample{std::move(*node), *reading};
}

/// Solutions at centre + k·spacing, and the polynomials through the first few of them.
class Stencil {
 public:
  static constexpr std::array<double, 6> kOffsets{-1, 1, -2, 2, -3, 3};

  Stencil(const Segment& segment, const TestFunction& test, double centre, double spacing)
      : segment_(segment), test_(test), centre_(centre), spacing_(spacing) {}

  bool fill(Index count) {
    solutions_.conservativeResize(segment_.from.u.size(), count);
    for (; filled_ < count; ++filled_) {
      const auto found = sample(segment_, test_, position(kOffsets[filled_]));
      if (!found) return false;
      solutions_.col(filled_) = found->node.u;
      values_[filled_] = found->reading.value;
    }
    return true;
  }

  double position(double offset) const { return centre_ + offset * spacing_; }
  double slope() const { return (values_[1] - values_[0]) / (2 * spacing_); }
  double secant_zero() const { return (values_[0] + values_[1]) / (values_[0] - values_[1]); }

  /// The offset at which the test vanishes, if that is between the innermost two.
  std::optional<double> zero(Index count) const {
    if (values_[0] * values_[1] >= 0) return {};
    const LagrangeBasis polynomials = basis(count);
    const auto test = [&](double x) { return polynomials.at(x).dot(values_.head(count)); };
    return bracketed_zero(test, -1, 1, values_[0], values_[1], 1e-14);
  }
  Vector solution(Index count, double offset) const {
    return solutions_.leftCols(count) * basis(count).at(offset);
  }
  Vector velocity(Index count, double offset) const {
    const LagrangeBasis polynomials = basis(count);
    return solutions_.leftCols(count) *
           (polynomials.differentiation().transpose() * polynomials.at(offset));
  }

 private:
  static LagrangeBasis basis(Index count) {
    return LagrangeBasis(Eigen::Map<const Vector>(kOffsets.data(), count));
  }

  const Segment& segment_;
  const TestFunction& test_;
  double centre_;
  double spacing_;
  Index filled_ = 0;
  Matrix solutions_;
  Vector values_ = Vector::Zero(kOffsets.size());
};

std::optional<SingularZero> interpolate(const Problem& problem, Stencil& stencil, double spacing) {
  if (!stencil.fill(6)) return {};
  const auto fine = stencil.zero(6);
  const auto coarse = stencil.zero(4);
  if (!fine || !coarse) return {};
  SingularZero zero;
  zero.node.u = stencil.solution(6, *fine);
  const Vector velocity = stencil.velocity(6, *fine);
  zero.node.tangent = velocity / problem.norm(velocity);
  zero.node.error = problem.norm(zero.node.u - stencil.solution(4, *coarse));
  zero.position = stencil.position(*fine);
  zero.error = std::abs(*fine - *coarse) * spacing;
  zero.slope = stencil.slope();
  zero.roughness = problem.norm(velocity - stencil.velocity(4, *fine));
  zero.spacing = spacing;
  return zero;
}

}  // namespace

TestFunction margin_test(const Segment& segment, const Crossing& crossing) {
  return [&segment, crossing](Node& node, double s) -> std::optional<Reading> {
    segment.add_spectrum(node, s);
    const Eigenvalue* eigenvalue = node.spectrum.nearest(crossing.at(s / segment.length));
    if (eigenvalue == nullptr) return {};

    return Reading{node.spectrum.margin(eigenvalue->value), eigenvalue->noise / kWithinNoise};
  };
}

std::optional<Zero> locate_regular(const Segment& segment, const TestFunction& test, double first,
                                   double last, double begin, double end) {
  end = std::min(end, segment.length);
  assert(begin <= end);
  std::optional<Sample> best;
  Zero zero{.slope = (last - first) / (end - begin)};
  const double span = std::abs(last - first);
  bool failed = false;
  const auto evaluate = [&](double s) {
    auto found = sample(segment, test, s);
    failed = !found;
    if (failed) return 0.0;
    const Reading reading = found->reading;
    if (best && std::abs(reading.value - best->reading.value) > kClearOfNoise * reading.noise) {
      zero.slope = (reading.value - best->reading.value) / (s - zero.position);
    }
    if (!best || std::abs(reading.value) < std::abs(best->reading.value)) {
      best = std::move(found);
      zero.position = s;
    }
    return std::abs(reading.value) <= reading.noise ? 0.0 : reading.value;
  };
  bracketed_zero(evaluate, begin, end, first, last, kNarrowestBracket * segment.length);
  if (failed || !best) return {};
  const double left = std::abs(best->reading.value);
  if (left > kLeastJump * span + kClearOfNoise * best->reading.noise) return {};
  zero.node = std::move(best->node);
  zero.error = std::min(segment.length, (left + best->reading.noise) / std::abs(zero.slope));
  return zero;
}

std::optional<SingularZero> locate_singular(const Segment& segment, const TestFunction& test,
                                            double first, double last, double spacing) {
  spacing = std::min(spacing, segment.length / kSpacingsPerStep);
  double centre = segment.length * first / (first - last);
  std::optional<SingularZero> best;
  for (int attempt = 0; attempt < kMostStencils; ++attempt) {
    Stencil stencil(segment, test, centre, spacing);
    if (!stencil.fill(2) || !std::isfinite(stencil.secant_zero())) break;
    if (std::abs(stencil.secant_zero()) > kOffCentre) {
      centre = std::clamp(stencil.position(stencil.secant_zero()), 0.0, segment.length);
      continue;
    }
    // Closer neighbours interpolate better, until their own errors take over.
    auto zero = interpolate(segment.problem, stencil, spacing);
    if (!zero || (best && zero->error + zero->roughness > best->error + best->roughness)) break;
    best = std::move(zero);
    if (best->error + best->node.error <
        std::max(kInterpolatedEnough, 10 * segment.problem.accuracy()))
      break;
    centre = best->position;
    spacing /= kCloserBy;
  }
  return best;
}

}  // namespace hopfline::detail
