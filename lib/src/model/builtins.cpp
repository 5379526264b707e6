#include "model/builtins.hpp"

#include <numbers>
#include <numeric>

namespace hopfline::detail {
namespace {

using Arguments = std::span<const Expr>;

Builtin unary(Op op, double factor = 1) {
  return {1, false, [=](Arguments x) { return factor * call(op, x[0]); }};
}

Builtin reciprocal(Op op) {
  return {1, false, [=](Arguments x) { return 1 / call(op, x[0]); }};
}

Builtin binary(Op op, bool takes_more = false) {
  return {2, takes_more, [=](Arguments x) {
            return std::accumulate(x.begin() + 1, x.end(), x[0],
                                   [op](Expr a, Expr b) { return call(op, a, b); });
          }};
}

Builtins make_table(Language language) {
  Builtins table{
      {"exp", unary(Op::Exp)},
      {"log", unary(Op::Log)},
      {"ln", unary(Op::Log)},
      {"log10", unary(Op::Log, std::numbers::log10e)},
      {"log2", unary(Op::Log, std::numbers::log2e)},
      {"sqrt", unary(Op::Sqrt)},
      {"pow", binary(Op::Power)},
      {"sec", reciprocal(Op::Cos)},
      {"csc", reciprocal(Op::Sin)},
      {"cot", reciprocal(Op::Tan)},
      {"sech", reciprocal(Op::Cosh)},
      {"csch", reciprocal(Op::Sinh)},
      {"coth", reciprocal(Op::Tanh)},
      {"atan2", binary(Op::Atan2)},
      {"abs", unary(Op::Abs)},
      {"sign", unary(Op::Sign)},
      {"heav", unary(Op::Heaviside)},
      {"min", binary(Op::Min, true)},
      {"max", binary(Op::Max, true)},
      {"erf", unary(Op::Erf)},
      {"besselj", binary(Op::BesselJ)},
  };
  const auto with_inverse = [&](const std::string& name, Op op, Op inverse) {
    table.emplace(name, unary(op));
    table.emplace("a" + name, unary(inverse));
    table.emplace("arc" + name, unary(inverse));
  };
  with_inverse("sin", Op::Sin, Op::Asin);
  with_inverse("cos", Op::Cos, Op::Acos);
  with_inverse("tan", Op::Tan, Op::Atan);
  with_inverse("sinh", Op::Sinh, Op::Asinh);
  with_inverse("cosh", Op::Cosh, Op::Acosh);
  with_inverse("tanh", Op::Tanh, Op::Atanh);
  if (language == Language::Claims) {
    table.insert({{"re", unary(Op::Real)},
                  {"im", unary(Op::Imaginary)},
                  {"conj", unary(Op::Conjugate)},
                  {"arg", unary(Op::Argument)}});
  }
  return table;
}

}  // namespace

const Builtins& builtins(Language language) {
  static const Builtins model = make_table(Language::Model);
  static const Builtins claims = make_table(Language::Claims);
  return language == Language::Model ? model : claims;
}

}  // namespace hopfline::detail
