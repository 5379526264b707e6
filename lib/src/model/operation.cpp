#include "model/operation.hpp"

#include <boost/math/special_functions/bessel.hpp>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "model/analytic.hpp"

namespace hopfline::detail {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

double bessel_j(double order, double x) {
  if (!std::isfinite(order) || !std::isfinite(x)) return kNaN;
  try {
    return boost::math::cyl_bessel_j(order, x);
  } catch (const std::exception&) {
    return kNaN;  // Outside the domain, as for log(-1).
  }
}

}  // namespace

double apply(Op op, double a, double b) {
  switch (op) {
    case Op::Scale: return a == 0 || b == 0 ? 0 : a * b;
    case Op::Power: return std::pow(a, b);
    case Op::Min: return a < b || std::isnan(a) ? a : b;
    case Op::Max: return a > b || std::isnan(a) ? a : b;
    case Op::Atan2: return std::atan2(a, b);
    case Op::BesselJ: return bessel_j(a, b);
    case Op::Sign: return a == 0 || std::isnan(a) ? a : std::copysign(1.0, a);
    case Op::Heaviside: return std::isnan(a) ? a : static_cast<double>(a >= 0);
    case Op::Erf: return std::erf(a);
    default: return apply_analytic(op, a, b);
  }
}

}  // namespace hopfline::detail
