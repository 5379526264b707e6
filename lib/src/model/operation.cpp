#include "model/operation.hpp"

#include <boost/math/special_functions/bessel.hpp>
#include <cmath>
#include <limits>
#include <stdexcept>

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
    case Op::Add: return a + b;
    case Op::Subtract: return a - b;
    case Op::Multiply: return a * b;
    case Op::Scale: return a == 0 || b == 0 ? 0 : a * b;
    case Op::Divide: return a / b;
    case Op::Power: return std::pow(a, b);
    case Op::Min: return a < b || std::isnan(a) ? a : b;
    case Op::Max: return a > b || std::isnan(a) ? a : b;
    case Op::Atan2: return std::atan2(a, b);
    case Op::BesselJ: return bessel_j(a, b);
    case Op::Negate: return -a;
    case Op::Exp: return std::exp(a);
    case Op::Log: return std::log(a);
    case Op::Sqrt: return std::sqrt(a);
    case Op::Sin: return std::sin(a);
    case Op::Cos: return std::cos(a);
    case Op::Tan: return std::tan(a);
    case Op::Asin: return std::asin(a);
    case Op::Acos: return std::acos(a);
    case Op::Atan: return std::atan(a);
    case Op::Sinh: return std::sinh(a);
    case Op::Cosh: return std::cosh(a);
    case Op::Tanh: return std::tanh(a);
    case Op::Asinh: return std::asinh(a);
    case Op::Acosh: return std::acosh(a);
    case Op::Atanh: return std::atanh(a);
    case Op::Abs: return std::abs(a);
    case Op::Sign: return a == 0 || std::isnan(a) ? a : std::copysign(1.0, a);
    case Op::Heaviside: return std::isnan(a) ? a : static_cast<double>(a >= 0);
    case Op::Erf: return std::erf(a);
    default: throw std::logic_error("not an operation on real numbers");
  }
}

}  // namespace hopfline::detail
