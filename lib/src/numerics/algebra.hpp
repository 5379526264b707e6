#pragma once

#include <Eigen/Core>
#include <complex>
#include <limits>
#include <numbers>
#include <vector>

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

inline std::vector<double> as_list(const Vector& values) { return {values.begin(), values.end()}; }

inline Vector as_vector(const std::vector<double>& values) {
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

/// The vector (x, last).
inline Vector joined(const Vector& x, double last) {
  Vector all(x.size() + 1);
  all << x, last;
  return all;
}

}  // namespace hopfline::detail
