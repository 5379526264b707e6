#pragma once

#include <Eigen/Core>
#include <complex>
#include <limits>
#include <numbers>

namespace hopfline::detail {

using Index = Eigen::Index;
using Complex = std::complex<double>;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using ComplexVector = Eigen::VectorXcd;

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kPi = std::numbers::pi;
constexpr Complex kI{0, 1};

constexpr double square(double x) { return x * x; }

}  // namespace hopfline::detail
