#include "dynamics/history.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

constexpr std::size_t kMostCoefficients = 2'000'000;

/// An ordinary differential equation looks at time 0 alone.
double span_of(const Flow& flow) { return flow.memory > 0 ? flow.memory : 1e-30 / flow.rate; }

/// Whether the last piece matches the function between the points that it interpolates.
bool fits(const Past& past, const TimeFunction& function, std::span<const double> size,
          double tolerance) {
  const std::size_t last = past.pieces() - 1;
  std::vector<double> values(past.components());
  for (const double theta : {0.06, 0.33, 0.68, 0.95}) {
    function(past.start(last) + theta * past.width(last), values);
    for (std::size_t j = 0; j < values.size(); ++j) {
      const double error = std::abs(value_at(past.piece(last)[j], theta) - values[j]);
      if (error > tolerance * std::max(std::abs(values[j]), size[j])) return false;
    }
  }
  return true;
}

/// The middle of the narrowest piece in each run of narrow ones.
std::vector<double> kinks_of(const Past& past, double narrow) {
  std::vector<double> kinks;
  double narrowest = narrow;
  for (std::size_t k = 0; k < past.pieces(); ++k) {
    if (past.width(k) >= narrow) narrowest = narrow;
    if (past.width(k) >= narrowest) continue;
    if (narrowest == narrow) kinks.emplace_back();
    narrowest = past.width(k);
    kinks.back() = past.start(k) + narrowest / 2;
  }
  return kinks;
}

}  // namespace

History History::after(Past past) {
  std::vector<double> start;
  for (const Quartic& c : past.piece(past.pieces() - 1)) start.push_back(value_at(c, 1));
  return {std::move(past), std::move(start)};
}

History fit_history(const Flow& flow, const TimeFunction& function, double tolerance,
                    std::vector<double> start) {
  // Empirical.
  constexpr int kFirstPieces = 64;
  constexpr double kShareOfTolerance = 0.1;
  constexpr double kBestFit = 2e-14;
  constexpr double kKinkWidth = 1e-5;  // of the span
  const double span = span_of(flow);
  History history{Past(flow.states(), -span), std::vector<double>(flow.states())};
  Past& past = history.past;
  history.function = function;
  function(0, history.start);
  if (!start.empty()) history.start = std::move(start);

  std::vector<double> ends;  // Of the pieces still to be made, the earliest last.
  std::vector<double> size(flow.states());
  std::vector<double> values(flow.states());
  for (int k = 0; k < kFirstPieces; ++k) {
    ends.push_back(span * -k / kFirstPieces);  // So that the first time is 0, not -0.
    function(ends.back(), values);
    for (int j = 0; j < flow.states(); ++j) size[j] = std::max(size[j], 0.1 * std::abs(values[j]));
  }
  while (!ends.empty()) {
    const double from = past.end();
    past.append(ends.back(), function);
    history.resolved =
        past.pieces() * 5 * past.components() < kMostCoefficients || past.pieces() <= kFirstPieces;
    if (!history.resolved || ends.back() - from < 4 * kEpsilon * span ||
        fits(past, function, size, std::max(kShareOfTolerance * tolerance, kBestFit))) {
      ends.pop_back();
    } else {
      past.drop_last();
      ends.push_back((from + ends.back()) / 2);
    }
  }
  history.kinks = kinks_of(past, kKinkWidth * span);
  return history;
}

Past with_tangents(const Flow& flow, const Past& past, int tangents) {
  if (tangents == 0) return past;
  // Each is a sum of as many cosines as there are tangents, so that they are independent.
  const double span = span_of(flow);
  const int lanes = tangents + 1;
  const int modes = flow.memory > 0 ? tangents : 1;
  const Vector weights = Random(0).vector(flow.states() * tangents * modes);
  Vector waves(modes);
  Past result(past.components() * lanes, std::min(past.start(0), -span));
  const auto extend = [&](double until, const auto& base) {
    const double from = result.end();
    const auto parts =
        static_cast<int>(std::ceil(std::min(1.0, (until - from) / span) * modes * 2));
    for (int part = 1; part <= parts; ++part) {
      result.append(std::lerp(from, until, 1.0 * part / parts), [&](double t, std::span<double> y) {
        for (int m = 0; m < modes; ++m) waves[m] = std::cos(m * std::numbers::pi * t / span);
        for (int j = 0; j < flow.states(); ++j) {
          y[j * lanes] = base(t, j);
          for (int k = 0; k < tangents; ++k) {
            y[j * lanes + k + 1] =
                flow.size[j] * weights.segment((j * tangents + k) * modes, modes).dot(waves);
          }
        }
      });
    }
  };
  extend(past.start(0), [&](double, int j) { return past.piece(0)[j][0]; });
  for (std::size_t k = 0; k < past.pieces(); ++k) {
    extend(past.start(k + 1), [&](double t, int j) {
      return value_at(past.piece(k)[j], (t - past.start(k)) / past.width(k));
    });
  }
  return result;
}

}  // namespace hopfline::detail
