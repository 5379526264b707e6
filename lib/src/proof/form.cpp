#include "proof/form.hpp"

#include <algorithm>
#include <cmath>

#include "expression/chain_rule.hpp"

namespace hopfline::detail::proof {
namespace {

/// Restores exact slopes: since |ε| ≤ 1, their radii can go to the remainder.
Form settled(Form f) {
  for (Ball& slope : f.slopes) slope.give_radius_to(f.centre);
  if (!f.is_finite()) return Ball::unknown();
  while (!f.slopes.empty() && f.slopes.back().is_zero()) f.slopes.pop_back();
  return f;
}

/// The values of Σ slopes[k]·ε_k.
Ball spread(const Form& f) {
  Ball sum;
  for (const Ball& slope : f.slopes) sum.widen_by(slope);
  return sum;
}

/// Adds factor·Σ slopes[k]·ε_k of `other` to f.
void add_slopes(Form& f, const Form& other, const Ball& factor) {
  f.slopes.resize(std::max(f.slopes.size(), other.slopes.size()));
  for (std::size_t k = 0; k < other.slopes.size(); ++k) {
    if (other.slopes[k].is_zero()) continue;
    Ball term = factor * other.slopes[k];
    f.slopes[k] = f.slopes[k].is_zero() ? std::move(term) : f.slopes[k] + term;
  }
}

/// For an operation that is linear over the reals.
Form termwise(Op op, const Form& a, const Form& b) {
  Form f = call(op, a.centre, b.centre);
  const Ball zero;
  const auto slope = [&](const Form& of, std::size_t k) -> const Ball& {
    return k < of.slopes.size() ? of.slopes[k] : zero;
  };
  for (std::size_t k = 0; k < std::max(a.slopes.size(), is_unary(op) ? 0 : b.slopes.size()); ++k)
    f.slopes.push_back(call(op, slope(a, k), slope(b, k)));
  return settled(std::move(f));
}

Form product(const Form& a, const Form& b) {
  Form f = a.centre * b.centre;
  add_slopes(f, a, b.centre);
  add_slopes(f, b, a.centre);
  if (!a.slopes.empty() && !b.slopes.empty()) f.centre.widen_by(spread(a) * spread(b));
  return settled(std::move(f));
}

Form whole_power(Form base, int exponent) {
  Form result(1.0);
  for (int rest = std::abs(exponent); rest > 0; rest /= 2) {
    if (rest % 2 == 1) result = result * base;
    if (rest > 1) base = base * base;
  }
  return exponent < 0 ? 1 / result : result;
}

/// Whether a function that has this value on these ranges has no cut or jump in them, so that the
/// mean value theorem holds if its derivative is finite.
bool is_unbroken(Op op, const Ball& a, const Ball& value) {
  switch (op) {
    case Op::Divide:
    case Op::Exp:
    case Op::Sin:
    case Op::Cos:
    case Op::Tan:
    case Op::Sinh:
    case Op::Cosh:
    case Op::Tanh: return true;
    case Op::Log:
    case Op::Sqrt:
    case Op::Power: return a.is_positive() || !call(Op::Imaginary, a).may_be_zero();
    case Op::Asin:
    case Op::Acos:
    case Op::Atan:
    case Op::Asinh:
    case Op::Acosh:
    case Op::Atanh:
    case Op::Atan2:
    case Op::Erf:
    case Op::Erfc:
    case Op::Gamma:
    case Op::BesselJ:
    case Op::BesselY:
    case Op::BesselI: return a.is_real() && value.is_real();
    default: return false;
  }
}

bool is_bessel(Op op) { return op == Op::BesselJ || op == Op::BesselY || op == Op::BesselI; }

/// f(a, b) ∈ f(a₀, b₀) + f_a(A, B)·(a - a₀) + f_b(A, B)·(b - b₀), where A and B are the ranges; or
/// just f(A, B), if that is narrower than this remainder.
Form by_mean_value(Op op, const Form& a, const Form& b) {
  const Ball left = a.range();
  const Ball right = is_unary(op) ? Ball() : b.range();
  Ball plain = call(op, left, right);
  const bool left_varies = !a.slopes.empty();
  const bool right_varies = !is_unary(op) && !b.slopes.empty();
  if (!plain.is_finite() || (!left_varies && !right_varies) || !is_unbroken(op, left, plain) ||
      (left_varies && is_bessel(op)))
    return plain;
  Form f = call(op, a.centre, is_unary(op) ? right : b.centre);
  if (left_varies) add_slopes(f, a, by_left(op, left, right));
  if (right_varies) add_slopes(f, b, by_right(op, left, right));
  f = settled(std::move(f));
  return f.centre.radius() < plain.radius() ? f : plain;
}

Form modulus(const Form& a) {
  if (a.is_real() && a.is_positive()) return a;
  if (a.is_real() && a.is_negative()) return -a;
  const Form square = squared_modulus(a);
  return square.is_positive() ? call(Op::Sqrt, square) : call(Op::Abs, a.range());
}

Form extremum(Op op, const Form& a, const Form& b) {
  const Form excess = a - b;
  if (!a.is_real() || !b.is_real() || !(excess.is_positive() || excess.is_negative()))
    return call(op, a.range(), b.range());
  return excess.is_positive() == (op == Op::Max) ? a : b;
}

/// The least real part. It is exact if the form is.
Ball least_of(const Form& f) {
  Ball least = call(Op::Real, f.centre);
  for (const Ball& slope : f.slopes) least = least - call(Op::Abs, call(Op::Real, slope));
  return least;
}

/// The values of Re(conj(direction)·f).
Ball along(const Form& f, std::complex<double> direction) {
  const Ball turn = Ball::exactly(std::conj(direction));
  Ball values = turn * f.centre;
  for (const Ball& slope : f.slopes) values.widen_by(turn * slope);
  return values;
}

void swap_rows(Forms& entries, std::size_t length, std::size_t i, std::size_t j) {
  for (std::size_t c = 0; c < length && i != j; ++c)
    std::swap(entries[i * length + c], entries[j * length + c]);
}

bool is_analytic_at(Op op, const Form& a, const Form& b) {
  switch (op) {
    case Op::Abs:
    case Op::Sign:
    case Op::Heaviside:
    case Op::Sqrt: return !a.range().may_be_zero();
    case Op::Min:
    case Op::Max: return !(a - b).range().may_be_zero();
    case Op::Floor: {
      const Ball whole = call(Op::Floor, a.range());
      return whole.whole() && (a - Form(whole)).is_positive();
    }
    case Op::Asin:
    case Op::Acos:
    case Op::Acosh: return by_left(op, a.range(), Ball()).is_finite();
    case Op::Power: return a.is_positive() || (b.slopes.empty() && b.centre.whole());
    default: return true;
  }
}

}  // namespace

Form Form::over(Interval interval, std::size_t variable) {
  const Ball low = Ball::exactly(interval.low);
  const Ball high = Ball::exactly(interval.high);
  if (interval.low == interval.high) return low;
  Form f = 0.5 * (low + high);
  f.slopes.resize(variable + 1);
  f.slopes[variable] = 0.5 * (high - low);
  return settled(std::move(f));
}

bool Form::is_real() const {
  return centre.is_real() && std::ranges::all_of(slopes, &Ball::is_real);
}

Ball Form::range() const {
  Ball values = centre;
  for (const Ball& slope : slopes) values.widen_by(slope);
  return values;
}

Interval Form::bounds() const { return {least_of(*this).lower(), (-least_of(-*this)).upper()}; }
bool Form::is_positive() const { return least_of(*this).is_positive(); }
bool Form::is_negative() const { return (-*this).is_positive(); }
bool Form::is_nonnegative() const { return least_of(*this).is_nonnegative(); }

/// The values fill a polygon, whose edges lie along the slopes and the axes.
bool Form::avoids_zero() const {
  if (!is_finite()) return false;
  if (!range().may_be_zero()) return true;
  const auto separates = [&](std::complex<double> normal) {
    const Ball values = along(*this, normal);
    return values.is_positive() || values.is_negative();
  };
  return separates(centre.approximately()) || std::ranges::any_of(slopes, [&](const Ball& slope) {
           return separates(slope.approximately() * std::complex<double>(0, 1));
         });
}

double Form::least_modulus() const {
  const std::complex<double> direction = centre.approximately();
  return (along(*this, direction) / call(Op::Abs, Ball::exactly(direction))).lower();
}

Form Form::linear_part() const {
  Form f = *this;
  f.centre = centre.midpoint();
  return f;
}

Form Form::with(std::size_t variable, const Form& value) const {
  if (variable >= slopes.size()) return *this;
  Form rest = *this;
  rest.slopes[variable] = Ball();
  return rest + Form(slopes[variable]) * value;
}

Form call(Op op, const Form& a, const Form& b) {
  const auto vanishes = [](const Form& f) { return f.slopes.empty() && f.centre.is_zero(); };
  if (op == Op::Scale && (vanishes(a) || vanishes(b))) return {};
  if (!a.is_finite() || (!is_unary(op) && !b.is_finite())) return Ball::unknown();
  switch (op) {
    case Op::Add:
    case Op::Subtract:
    case Op::Negate:
    case Op::Real:
    case Op::Imaginary:
    case Op::Conjugate: return termwise(op, a, b);
    case Op::Multiply:
    case Op::Scale: return product(a, b);
    case Op::Divide:
      if (a.slopes.empty()) break;
      return product(a, by_mean_value(op, Form(1.0), b));
    case Op::Abs: return modulus(a);
    case Op::Min:
    case Op::Max: return extremum(op, a, b);
    case Op::Power:
      if (const auto exponent = b.centre.whole(); exponent && b.slopes.empty())
        return whole_power(a, *exponent);
      break;
    default: break;
  }
  return by_mean_value(op, a, b);
}

void execute(Op op, const Smooth& a, const Smooth& b, Smooth& result) {
  result.form = call(op, a.form, b.form);
  if (!result.form.is_real() || !is_analytic_at(op, a.form, b.form)) result.form = Ball::unknown();
}

Forms solve(Forms matrix, Forms right) {
  const auto n = static_cast<std::size_t>(std::lround(std::sqrt(matrix.size())));
  const std::size_t width = right.size() / n;
  for (std::size_t k = 0; k < n; ++k) {
    const auto size = [&](std::size_t i) {
      return std::abs(matrix[i * n + k].centre.approximately());
    };
    std::size_t pivot = k;
    for (std::size_t i = k + 1; i < n; ++i) pivot = size(i) > size(pivot) ? i : pivot;
    swap_rows(matrix, n, k, pivot);
    swap_rows(right, width, k, pivot);
    const Form reciprocal = 1 / matrix[k * n + k];
    if (!reciprocal.is_finite()) return {right.size(), Ball::unknown()};
    for (std::size_t c = k + 1; c < n; ++c) matrix[k * n + c] = matrix[k * n + c] * reciprocal;
    for (std::size_t c = 0; c < width; ++c)
      right[k * width + c] = right[k * width + c] * reciprocal;
    const auto eliminate = [&](std::size_t i, const Form& factor) {
      for (std::size_t c = k + 1; c < n; ++c)
        matrix[i * n + c] = matrix[i * n + c] - factor * matrix[k * n + c];
      for (std::size_t c = 0; c < width; ++c)
        right[i * width + c] = right[i * width + c] - factor * right[k * width + c];
    };
    for (std::size_t i = 0; i < n; ++i) {
      if (i != k) eliminate(i, matrix[i * n + k]);
    }
  }
  return right;
}

Forms approximate_inverse(const Forms& matrix, std::size_t order) {
  Forms middle;
  for (const Form& entry : matrix) middle.emplace_back(entry.centre.midpoint());
  Forms identity(matrix.size());
  for (std::size_t k = 0; k < order; ++k) identity[k * order + k] = Form(1.0);
  Forms inverse = solve(std::move(middle), std::move(identity));
  for (Form& entry : inverse) entry = entry.linear_part();
  return inverse;
}

}  // namespace hopfline::detail::proof
