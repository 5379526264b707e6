#include "expression/taylor.hpp"
#include "model/field.hpp"
#include "numerics/random.hpp"
#include "support.hpp"

namespace hopfline::test {
namespace {

using namespace detail;

/// A fourth-order central difference of f at zero.
template <typename Function>
Vector difference(Function f) {
  constexpr double kStep = 2e-4;
  return (8 * (f(kStep) - f(-kStep)) - (f(2 * kStep) - f(-2 * kStep))) / (12 * kStep);
}

void expect_close(const Vector& exact, const Vector& estimate, const std::string& what) {
  EXPECT_LE((exact - estimate).norm(), 1e-7 * (1 + exact.norm())) << what;
}

void check_derivatives(const std::string& expression, std::uint32_t seed) {
  const Model model = Model::parse("param p = 1\nlet y = x(t - p)\nx' = x*y*p + " + expression);
  const int free = 0;
  const Field field(model.definition(), model.definition().defaults, {&free, 1});
  Random random(seed);
  const Vector at = 0.55 + 0.2 * random.vector(field.inputs()).array();
  const Vector u = random.vector(field.inputs());
  const auto entries = [&](const Vector& input) {
    return Vector(field.jacobian().at(input).tail(field.entries().size()));
  };

  Vector along = Vector::Zero(1);
  for (Index k = 0; k < std::ssize(field.entries()); ++k)
    along[0] += entries(at)[k] * u[field.entries()[k].input];
  expect_close(along, difference([&](double h) { return field.rates().at(at + h * u); }),
               expression);
  expect_close(field.second_derivative(at, u),
               difference([&](double h) { return entries(at + h * u); }), expression);
  expect_close(derivative_along<2>(field.jacobian(), at, u).tail(field.entries().size()),
               difference([&](double h) { return field.second_derivative(at + h * u, u); }),
               expression);
}

TEST(Derivatives, OfEveryFunctionAgreeWithDifferences) {
  for (const char* name : {"exp",  "log",  "log10", "sqrt",  "sin",  "cos",  "tan",  "sec",
                           "csc",  "cot",  "asin",  "acos",  "atan", "sinh", "cosh", "tanh",
                           "sech", "coth", "asinh", "atanh", "abs",  "sign", "heav", "erf"}) {
    check_derivatives(fmt::format("{}(x*y + p/4)", name), 1);
  }
  for (const char* expression : {"acosh(1 + x*y)", "x^y", "x^2.5/y^3", "p^x", "y^p", "atan2(x, -y)",
                                 "besselj(2, 5*x*y)", "min(x^3, y + 1)", "max(x^3, y^2 + 1)"}) {
    check_derivatives(expression, 2);
  }
}

std::string random_expression(std::mt19937& engine, int depth) {
  if (depth == 0) return std::array{"x", "y", "p", "0.7"}[engine() % 4];
  const char* form = std::array{"({} + {})",
                                "({} - {})",
                                "{}*{}",
                                "{}/(2 + cos({}))",
                                "sin({})*exp(-({})^2)",
                                "(2 + tanh({}))^sin({})"}[engine() % 6];
  const std::string left = random_expression(engine, depth - 1);
  return fmt::format(fmt::runtime(form), left, random_expression(engine, depth - 1));
}

TEST(Derivatives, OfRandomExpressionsAgreeWithDifferences) {
  for (std::uint32_t seed = 0; seed < 60; ++seed) {
    std::mt19937 engine(seed);
    check_derivatives(random_expression(engine, 3), seed);
  }
}

TEST(Derivatives, OfAPowerWithAFreeExponentExistAtZero) {
  const Model model = Model::parse("param n = 2\nx' = x^n");
  const int free = 0;
  const Field field(model.definition(), model.definition().defaults, {&free, 1});
  const Vector at = Eigen::Vector3d(0, 2, 0);
  const Vector along = Eigen::Vector3d(1, 0, 0);
  const Index k = field.entries()[0].input == 0 ? 0 : 1;
  EXPECT_TRUE(field.jacobian().at(at).isZero(0));
  EXPECT_EQ(field.second_derivative(at, along)[k], 2);
  EXPECT_EQ(derivative_along<2>(field.jacobian(), at, along)[1 + k], 0);
}

/// The seventh derivative of a formula in x along a direction.
template <typename Scalar>
Scalar seventh(const std::string& formula, double x, Scalar direction) {
  const Model model = Model::parse("x' = " + formula);
  const Field field(model.definition(), {});
  return derivative_along<7, Scalar>(field.rates(), Eigen::Vector2d(x, 0),
                                     Eigen::Vector2<Scalar>(direction, 0))[0];
}

TEST(Derivatives, OfHighOrderAgreeWithClosedForms) {
  const double x = 0.7;
  const double hermite = 64 * std::pow(x, 6) - 480 * std::pow(x, 4) + 720 * x * x - 120;
  const std::vector<std::tuple<std::string, double, double>> cases{
      {"exp(2*x)", x, 128 * std::exp(2 * x)},
      {"sin(x)*cos(x)", x, -64 * std::cos(2 * x)},
      {"log(x)", x, 720 / std::pow(x, 7)},
      {"x/(1 + x)", x, 5040 / std::pow(1 + x, 8)},
      {"x^2.5", x, std::tgamma(3.5) / std::tgamma(-3.5) * std::pow(x, -4.5)},
      {"sqrt(x)", x, std::tgamma(1.5) / std::tgamma(-5.5) * std::pow(x, -6.5)},
      {"3^x", x, std::pow(std::log(3), 7) * std::pow(3, x)},
      {"erf(x)", x, 2 * std::numbers::inv_sqrtpi * hermite * std::exp(-x * x)},
      {"x^x", 1, -42},  // From the series about 1, as the others are from those about 0.
      {"tan(x)", 0, 272},
      {"tanh(x)", 0, -272},
      {"asin(x)", 0, 225},
      {"atan(x)", 0, -720},
      {"besselj(1, x)", 0, -35.0 / 128}};
  for (const auto& [formula, at, exact] : cases) {
    EXPECT_NEAR(seventh(formula, at, 1.0) / exact, 1, 1e-12) << formula;
    const Complex direction(0.6, -1.1);
    EXPECT_LT(std::abs(seventh(formula, at, direction) / std::pow(direction, 7) / exact - 1.0),
              1e-11)
        << formula;
  }
}

TEST(Delay, TheSymbolsDerivativesAgreeWithDifferences) {
  const auto delay = [](double s) { return Delay{1.5 + 2 * s, 2, 1}; };
  const Complex lambda(-0.4, 2);
  const auto parts = [](Complex z) { return Vector(Eigen::Vector2d(z.real(), z.imag())); };
  const Symbol symbol = delay(0).symbol(lambda);
  expect_close(parts(symbol.value), parts(lambda * std::exp(-1.5 * lambda)), "value");
  expect_close(parts(symbol.by_lambda),
               difference([&](double h) { return parts(delay(0).symbol(lambda + h).value); }),
               "by λ");
  expect_close(parts(symbol.slope),
               difference([&](double h) { return parts(delay(h).symbol(lambda).value); }), "slope");
  EXPECT_NEAR(std::abs(symbol.value / lambda), delay(0).bound(lambda.real()), 1e-14);
  EXPECT_EQ(delay(0).reach(), 1.5);
}

TEST(Tape, ManyPointsAtOnceEqualEachAlone) {
  const Model model = problem("refuge");
  const Field field(model.definition(), model.definition().defaults);
  const Matrix inputs =
      100 * Random(0).vector(150 * field.inputs()).cwiseAbs().reshaped(150, field.inputs());
  const Matrix outputs = field.jacobian()(inputs);
  for (Index k = 0; k < inputs.rows(); ++k)
    EXPECT_EQ(Vector(outputs.row(k)), field.jacobian().at(inputs.row(k)));
}

}  // namespace
}  // namespace hopfline::test
