#include "expression/operation.hpp"

#include <boost/math/special_functions/bessel.hpp>
#include <cmath>
#include <limits>

#include <boost/math/special_functions/polygamma.hpp>
#include "expression/analytic.hpp"

namespace hopfline::detail {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

double bessel(Op kind, double order, double x) {
  constexpr double kHighestOrder = 1e4;  // The recurrences take as many steps.
  if (!(std::abs(order) <= kHighestOrder) || !std::isfinite(x)) return kNaN;
  try {
    if (kind == Op::BesselY) return boost::math::cyl_neumann(order, x);
    if (kind == Op::BesselI) return boost::math::cyl_bessel_i(order, x);
    return boost::math::cyl_bessel_j(order, x);
  } catch (const std::exception&) {
    return kNaN;  // Outside the domain, as for log(-1).
  }
}

double polygamma(double order, double x) {
  using namespace boost::math::policies;
  // In doubles alone, which takes far less to compile.
  using Quiet = policy<promote_double<false>, domain_error<ignore_error>, pole_error<ignore_error>,
                       overflow_error<ignore_error>, evaluation_error<ignore_error>>;
  return boost::math::polygamma(static_cast<int>(order), x, Quiet());
}

}  // namespace

// Inlined into a tape's loop, the special functions would take many minutes to compile.
[[gnu::noinline]] double apply(Op op, double a, double b) {
  switch (op) {
    case Op::Scale: return product_or_zero(a, b);
    case Op::Power: return std::pow(a, b);
    case Op::Min: return a < b || std::isnan(a) ? a : b;
    case Op::Max: return a > b || std::isnan(a) ? a : b;
    case Op::Atan2: return std::atan2(a, b);
    case Op::BesselJ:
    case Op::BesselY:
    case Op::BesselI: return bessel(op, a, b);
    case Op::Sign: return a == 0 || std::isnan(a) ? a : std::copysign(1.0, a);
    case Op::Heaviside: return std::isnan(a) ? a : static_cast<double>(a >= 0);
    case Op::Erf: return std::erf(a);
    case Op::Erfc: return std::erfc(a);
    case Op::Floor: return std::floor(a);
    case Op::Gamma: return std::tgamma(a);
    case Op::Polygamma: return polygamma(a, b);
    case Op::Slope:
    case Op::Deviation: return 0;
    default: return apply_analytic(op, a, b);
  }
}

}  // namespace hopfline::detail
