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
  const Vector v = random.vector(field.inputs());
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
  expect_close(field.third_derivative(at, u, v),
               difference([&](double h) { return field.second_derivative(at + h * v, u); }),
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
  const Vector at = Eigen::Vector2d(0, 2);
  const Vector along = Eigen::Vector2d(1, 0);
  const Index k = field.entries()[0].input == 0 ? 0 : 1;
  EXPECT_TRUE(field.jacobian().at(at).isZero(0));
  EXPECT_EQ(field.second_derivative(at, along)[k], 2);
  EXPECT_EQ(field.third_derivative(at, along, along)[k], 0);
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
