#include "dynamics/ranges.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "numerics/bracket.hpp"

namespace hopfline::detail {
namespace {

/// Shares of a part of a step. Those beside the ends show whether an extremum lies just inside.
constexpr std::array kProbes{0.0, 1e-5, 0.25, 0.5, 0.75, 1 - 1e-5, 1.0};
/// An auxiliary quantity may vary where the states rest, so a run has at least this many parts.
constexpr double kFewestParts = 1000;
constexpr int kMostDoublings = 64;

/// Widens the k-th range by a function on [0, 1], given its values at the probes.
void widen(Ranges& ranges, Index k, const auto& function, const auto& probed) {
  for (const double sign : {1.0, -1.0}) {
    double& record = (sign > 0 ? ranges.least : ranges.greatest)[k];
    for (std::size_t i = 0; i < kProbes.size(); ++i) {
      double low = sign * probed(i);
      if (i > 0 && i + 1 < kProbes.size() && low < sign * probed(i - 1) &&
          low <= sign * probed(i + 1)) {
        low = std::min(low, least_value([&](double x) { return sign * function(x); },
                                        kProbes[i - 1], kProbes[i + 1]));
      }
      if (std::isnan(low) || low < sign * record) record = sign * low;
    }
  }
}

}  // namespace

RangeFinder::RangeFinder(const Integrator& integrator, const Auxiliaries& auxiliaries, double end)
    : integrator_(integrator),
      auxiliaries_(auxiliaries),
      end_(end),
      period_end_(
          std::max(std::ldexp(end, -kMostDoublings), std::numeric_limits<double>::denorm_min())),
      previous_(nothing_since(0)),
      current_(previous_) {}

Ranges RangeFinder::nothing_since(double time) const {
  const Index count = integrator_.flow().states() + auxiliaries_.size();
  return {time, Vector::Constant(count, kInfinity), Vector::Constant(count, -kInfinity)};
}

void RangeFinder::follow() {
  const Past& past = integrator_.past();
  double from = past.start(past.pieces() - 1);
  for (; period_end_ < past.end(); period_end_ *= 2) {
    include(std::exchange(from, period_end_), period_end_);
    previous_ = std::exchange(current_, nothing_since(period_end_));
  }
  include(from, past.end());
}

void RangeFinder::include(double from, double to) {
  const Past& past = integrator_.past();
  const std::size_t last = past.pieces() - 1;
  const std::span<const Quartic> piece = past.piece(last).first(integrator_.flow().states());
  const auto state_at = [&](std::size_t j, double time) {
    return value_at(piece[j], (time - past.start(last)) / past.width(last));
  };
  for (Index j = 0; j < std::ssize(piece); ++j) {
    // The polynomial keeps within `bulge` of its chord, so most steps can set no record.
    const Quartic& c = piece[j];
    const double bulge = (std::abs(c[2]) + 2 * std::abs(c[3]) + 3 * std::abs(c[4])) / 4;
    const double next = value_at(c, 1);
    if (std::min(c[0], next) - bulge >= current_.least[j] &&
        std::max(c[0], next) + bulge <= current_.greatest[j])
      continue;
    const auto value = [&](double share) { return state_at(j, from + share * (to - from)); };
    std::array<double, kProbes.size()> probed{};
    std::transform(kProbes.begin(), kProbes.end(), probed.begin(), value);
    widen(current_, j, value, [&](std::size_t i) { return probed[i]; });
  }
  if (auxiliaries_.size() == 0) return;

  std::vector<double> present(piece.size());
  const double parts = std::ceil(kFewestParts * (to - from) / end_);
  for (int part = 0; part < parts; ++part) {
    const auto values = [&](double share) {
      const double time = std::lerp(from, to, (part + share) / parts);
      for (std::size_t j = 0; j < present.size(); ++j) present[j] = state_at(j, time);
      return auxiliaries_.at(past, time, present);
    };
    std::array<Vector, kProbes.size()> probed;
    std::transform(kProbes.begin(), kProbes.end(), probed.begin(), values);
    for (Index k = 0; k < auxiliaries_.size(); ++k) {
      const auto value = [&](double share) { return values(share)[k]; };
      widen(current_, std::ssize(piece) + k, value, [&](std::size_t i) { return probed[i][k]; });
    }
  }
}

Ranges RangeFinder::ranges() const {
  if (integrator_.time() >= period_end_) return current_;
  const auto either = [](Op op, const Vector& a, const Vector& b) -> Vector {
    return a.binaryExpr(b, [op](double x, double y) { return apply(op, x, y); });  // NaN wins.
  };
  return {previous_.since, either(Op::Min, previous_.least, current_.least),
          either(Op::Max, previous_.greatest, current_.greatest)};
}

}  // namespace hopfline::detail
