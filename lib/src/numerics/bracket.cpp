#include "numerics/bracket.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <cstdint>

namespace hopfline::detail {

double bracketed_zero(const std::function<double(double)>& f, double a, double b, double fa,
                      double fb, double width) {
  std::uintmax_t evaluations = 60;
  const auto narrow = [width](double low, double high) { return high - low <= width; };
  const auto [low, high] = boost::math::tools::toms748_solve(f, a, b, fa, fb, narrow, evaluations);
  return (low + high) / 2;
}

}  // namespace hopfline::detail
