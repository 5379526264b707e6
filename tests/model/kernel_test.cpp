#include "model/kernel.hpp"

#include <functional>
#include "model/field.hpp"
#include "numerics/random.hpp"
#include "support.hpp"

namespace hopfline::test {
namespace {

using detail::Complex;
using detail::Delay;
using detail::Field;
using detail::Vector;

struct KnownKernel {
  std::string integral;
  /// Of the kernel, for the parameter a.
  std::function<Complex(Complex, double)> transform;
};

const std::vector<KnownKernel>& known_kernels() {
  static const std::vector<KnownKernel> kernels{
      {"x(t - s), s = a - 1:2*a",
       [](Complex z, double a) { return (exp(z * (1 - a)) - exp(-2 * a * z)) / z; }},
      {"x(u), u = t - a:t", [](Complex z, double a) { return (1.0 - exp(-a * z)) / z; }},
      {"x(t + s), s = -a:0", [](Complex z, double a) { return (1.0 - exp(-a * z)) / z; }},
      {"x(t - a*s), s = 0:1", [](Complex z, double a) { return (1.0 - exp(-a * z)) / (a * z); }},
      {"s^(a - 1)*exp(-2*s)/gamma(a)*x(t - s), s = 0:inf",
       [](Complex z, double a) { return pow(2.0 + z, -a); }},
      {"(s - a)^(-0.5)*exp(a - s)*x(t - s), s = a:inf",
       [](Complex z, double a) { return exp(-a * z) * sqrt(pi / (1.0 + z)); }},
      {"exp(-a*(t - u))*x(u - 1), u = -inf:t",
       [](Complex z, double a) { return exp(-z) / (a + z); }},
      {"exp(-a*s)*cos(3*s)*x(t - s), s = 0:∞",
       [](Complex z, double a) { return (z + a) / ((z + a) * (z + a) + 9.0); }},
      {"exp(-50*(s - 2*a)^2)*x(t - s), s = 0:inf",
       [](Complex z, double a) { return std::sqrt(pi / 50) * exp(z * z / 200.0 - 2 * a * z); }},
      {"max(0, 1 - abs(s - a))*x(t - s), s = 0:4",
       [](Complex z, double a) { return 2.0 * exp(-a * z) * (cosh(z) - 1.0) / (z * z); }},
      {"heav(s - 0.7)*exp(-a*s)*x(t - s), s = 0:inf",
       [](Complex z, double a) { return exp(-0.7 * (a + z)) / (a + z); }}};
  return kernels;
}

Field field_of(const std::string& integral) {
  const Model model = Model::parse("param a = 1.6\nx' = integral(" + integral + ")");
  return {model.definition(), model.definition().defaults, std::array{0}};
}

/// What the linear field makes of exp(λt).
Complex response(const Field& field, Complex lambda, double a) {
  const Vector input = field.constant_input(Vector::Ones(1), Vector::Constant(1, a));
  const std::vector<Delay> delays = field.delays_at(input);
  const Vector values = field.jacobian().at(input);
  Complex sum = 0;
  for (std::size_t k = 0; k < field.entries().size(); ++k) {
    const int slot = field.entries()[k].input;
    if (slot < field.slot_count())
      sum += values[1 + k] * delays[field.slots()[slot].delay].symbol(lambda).value;
  }
  return sum;
}

TEST(Kernel, SymbolsAndTheirDerivativesAgreeWithClosedForms) {
  detail::Random random(0);
  for (const auto& [integral, transform] : known_kernels()) {
    const Field field = field_of(integral);
    for (int trial = 0; trial < 6; ++trial) {
      const double a = random.uniform(1.2, 2.4);
      const Complex z(random.uniform(-0.2, 1), std::pow(10, random.uniform(-1, 2.5)));
      EXPECT_LT(std::abs(response(field, z, a) - transform(z, a)), 1e-10) << integral << z;

      const auto delay_at = [&](double value) {
        return field
            .delays_at(field.constant_input(Vector::Ones(1), Vector::Constant(1, value)),
                       Vector::Ones(1))
            .back();
      };
      constexpr double kStep = 1e-6;
      const Delay delay = delay_at(a);
      const auto [value, by_lambda, slope] = delay.symbol(z);
      const Complex across = delay.symbol(z + kStep).value - delay.symbol(z - kStep).value;
      const Complex along =
          delay_at(a + kStep).symbol(z).value - delay_at(a - kStep).symbol(z).value;
      EXPECT_LT(std::abs(by_lambda - across / (2 * kStep)), 1e-6) << integral << z;
      EXPECT_LT(std::abs(slope - along / (2 * kStep)), 1e-6 * (1 + std::abs(slope)))
          << integral << z;
      EXPECT_LE(std::abs(value), delay.bound(z.real(), z.imag()) * (1 + 1e-12)) << integral << z;
    }
  }
}

TEST(Kernel, AQuadratureResolvesTheFrequencyThatItWasChosenFor) {
  for (const auto& [integral, transform] : known_kernels()) {
    const Field field = field_of(integral);
    for (const double omega : {0.5, 4.0, 12.0}) {
      const Field& sums = field.with_quadrature(field.panels_for(Vector::Constant(1, 1.6), omega));
      EXPECT_LT(std::abs(response(sums, {0, omega}, 1.6) - transform({0, omega}, 1.6)), 1e-9)
          << integral << " at " << omega;
    }
  }
}

TEST(Kernel, AnIntegralMayStandInAFunctionAndDivideAnother) {
  const RootsResult result =
      roots(Model::parse("mean(u, b) = integral(exp(-b*s)*u(t - s), s = 0:inf)/integral(exp(-b*s), "
                         "s = 0:inf)\nx' = -x - 2*mean(x, 3)/3"));
  EXPECT_LT(std::abs(result.roots.at(0) - Complex(-2, 1)), 1e-12);
}

TEST(Kernel, WhatCannotBeIntegratedIsRefusedByName) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"x(t - s), s = 0:inf", "does not decay"},
      {"x(t - s)/(1 + s)^3, s = 0:inf", "does not decay"},
      {"exp(a*s)*x(t - s), s = 0:inf", "does not decay"},
      {"x(t - s)/s, s = 0:1", "cannot be integrated"},
      {"sqrt(s - 1)*x(t - s), s = 0:2", "not finite"},
      {"x(t - s), s = -1:1", "this delay is -1"},
      {"x(t + s), s = 0:inf", "into the future"},
      {"exp(-s*x(t - s)), s = 0:1", "a kernel that depends on a state"},
      {"x(t - s), s = 0:1 + x", "limits depend on a state"},
      {"x(t - s - x), s = 0:1", "its variable alone"},
      {"x'(t - s), s = 1:2", "neutral term inside an integral"},
      {"integral(x(t - s - u), u = 0:1), s = 0:1", "inside another"},
      {"x(s), s = 0:t", "from a fixed time"},
      {"heav(s - a)*x(t - s), s = 0:3", "split the integral"}};
  for (const auto& item : cases) {
    EXPECT_TRUE(contains(
        refusal([&] {
          trace_equilibria(Model::parse("param a = 1\nx' = 1 - x - integral(" + item.first + ")"),
                           {"a", 1, 2});
        }),
        item.second))
        << item.first;
  }
}

}  // namespace
}  // namespace hopfline::test
