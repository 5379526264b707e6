#include "numerics/bracket.hpp"

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cstdint>

namespace hopfline::detail {

constexpr std::uintmax_t kMostEvaluations = 60;  // Even bisection reaches rounding in 53.

double bracketed_zero(const std::function<double(double)>& f, double a, double b, double fa,
                      double fb, double width) {
  std::uintmax_t evaluations = kMostEvaluations;
  const auto narrow = [width](double low, double high) { return high - low <= width; };
  const auto [low, high] = boost::math::tools::toms748_solve(f, a, b, fa, fb, narrow, evaluations);
  return (low + high) / 2;
}

double least_value(const std::function<double(double)>& f, double a, double b) {
  constexpr int kBits = 22;  // Of the place; the value has twice as many.
  std::uintmax_t evaluations = kMostEvaluations;
  return boost::math::tools::brent_find_minima(f, a, b, kBits, evaluations).second;
}

}  // namespace hopfline::detail
