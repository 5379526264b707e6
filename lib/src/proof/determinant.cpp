#include "proof/determinant.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hopfline::detail::proof {
namespace {

constexpr double kShrinkage = 0.8;  // Of a bound, while it stays one; empirical.

Form polynomial_at(const Forms& coefficients, const Form& lambda) {
  Form value;
  for (auto c = coefficients.rbegin(); c != coefficients.rend(); ++c)
    value = c == coefficients.rbegin() ? *c : value * lambda + *c;
  return value;
}

Form exponential_of(const Determinant::Term& term, const Form& lambda) {
  return call(Op::Exp, -(lambda * term.delay + times_i(term.phase)));
}

/// Whether the values on the right of the axis lie in a half-plane without 0. However long the
/// delays are, they do if the first term outweighs the others.
bool is_clear_at(const Determinant& determinant, const Form& lambda) {
  Forms polynomials;
  Ball others;
  for (const Determinant::Term& term : determinant.terms) {
    polynomials.push_back(polynomial_at(term.coefficients, lambda));
    if (polynomials.size() > 1)
      others = others + Ball::exactly(polynomials.back().range().magnitude());
  }
  Form sum = polynomials.front();
  if (sum.least_modulus() > others.upper()) return true;
  for (std::size_t k = 1; k < polynomials.size(); ++k)
    sum = sum + polynomials[k] * exponential_of(determinant.terms[k], lambda);
  return sum.avoids_zero();
}

/// Cuts a stretch of the line Re λ = line into pieces that are clear.
struct Sweep {
  /// The frequency at which that fails, if it does.
  std::optional<double> obstacle_in(Interval stretch) {
    if (budget.is_spent() || !std::isfinite(stretch.high)) return stretch.low;
    if (is_clear(stretch)) {
      marks.push_back(stretch.high);
      return {};
    }
    const double middle = std::midpoint(stretch.low, stretch.high);
    if (middle == stretch.low || middle == stretch.high || !is_clear({middle, middle}))
      return middle;
    const auto first = obstacle_in({stretch.low, middle});
    return first ? first : obstacle_in({middle, stretch.high});
  }

  bool is_clear(Interval omega) const {
    return is_clear_at(determinant, exactly(line) + times_i(Form::over(omega, variable)));
  }

  const Determinant& determinant;
  double line;
  std::size_t variable;
  const Budget& budget;
  std::vector<double> marks = {};  ///< The upper ends of the pieces.
};

/// One of the functions that the forms enclose. They are a convex set.
Determinant middle_of(Determinant determinant) {
  for (Determinant::Term& term : determinant.terms) {
    term.delay = term.delay.centre.midpoint();
    if (term.delay.is_negative()) term.delay = {};
    for (Form& coefficient : term.coefficients) coefficient = coefficient.centre.midpoint();
  }
  return determinant;
}

class PlaneSearch {
 public:
  PlaneSearch(const Family& family, std::size_t variable, const Budget& budget)
      : family_(family), variable_(variable), budget_(budget) {}

  /// `skipped` are frequencies, in rising order.
  bool is_clear(Interval range, const std::vector<Interval>& skipped) const {
    const double middle = std::midpoint(range.low, range.high);
    std::optional<double> obstacle;
    if (const auto strip = family_(Form::over(range, variable_))) {
      obstacle = obstacle_in(*strip, skipped);
      if (!obstacle) return true;
    }
    if (budget_.is_spent() || middle == range.low || middle == range.high) return false;
    // If a line is no better than the strip, the box is too wide, or there is a root.
    const auto line = family_(exactly(middle));
    if (!line || (obstacle && !is_clear_at(*line, exactly({0, *obstacle})))) return false;
    return is_clear({range.low, middle}, skipped) && is_clear({middle, range.high}, skipped);
  }

 private:
  std::optional<double> obstacle_in(const Determinant& strip, std::vector<Interval> skipped) const {
    Sweep sweep{strip, 0, variable_ + 1, budget_};
    const double top = strip.radius();
    skipped.push_back({top, top});
    double done = 0;
    for (const Interval gap : skipped) {
      if (gap.low > done) {
        if (const auto obstacle = sweep.obstacle_in({done, gap.low})) return obstacle;
      }
      done = std::max(done, gap.high);
    }
    return {};
  }

  const Family& family_;
  std::size_t variable_;
  const Budget& budget_;
};

}  // namespace

Form Determinant::at(const Form& lambda) const {
  Form sum;
  for (const Term& term : terms)
    sum = sum + polynomial_at(term.coefficients, lambda) * exponential_of(term, lambda);
  return sum;
}

Form Determinant::derivative(const Form& lambda) const {
  Form sum;
  for (const Term& term : terms) {
    Forms slope;
    for (std::size_t j = 1; j < term.coefficients.size(); ++j)
      slope.push_back(static_cast<double>(j) * term.coefficients[j]);
    const Form factor =
        polynomial_at(slope, lambda) - term.delay * polynomial_at(term.coefficients, lambda);
    sum = sum + factor * exponential_of(term, lambda);
  }
  return sum;
}

Form Determinant::motion(const Determinant& rates, const Form& lambda) const {
  Form sum;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const Form factor =
        polynomial_at(rates.terms[k].coefficients, lambda) -
        lambda * rates.terms[k].delay * polynomial_at(terms[k].coefficients, lambda);
    sum = sum + factor * exponential_of(terms[k], lambda);
  }
  return sum;
}

double Determinant::radius() const {
  const std::size_t degree = terms.front().coefficients.size() - 1;
  std::vector<Ball> sizes(degree);
  for (const Term& term : terms) {
    for (std::size_t j = 0; j < std::min(degree, term.coefficients.size()); ++j)
      sizes[j] = sizes[j] + Ball::exactly(term.coefficients[j].range().magnitude());
  }
  const auto suffices = [&](double radius) {
    Ball sum;
    for (const Ball& size : sizes) sum = (sum + size) / Ball::exactly(radius);
    return (1 - sum).is_positive();
  };
  double largest = 0;
  for (std::size_t j = 0; j < degree; ++j)
    largest = std::max(largest, std::pow(sizes[j].upper(), 1 / static_cast<double>(degree - j)));
  double radius = 2 * largest / kShrinkage;  // More than Fujiwara's bound.
  if (!suffices(radius)) return std::numeric_limits<double>::infinity();
  while (suffices(kShrinkage * radius)) radius *= kShrinkage;
  return radius;
}

/// The contour comes down the line and returns along an arc on its right, where det Δ is near λⁿ.
/// Its lower half mirrors the upper.
std::optional<int> count_right_of(const Determinant& determinant, double line, std::size_t variable,
                                  const Budget& budget) {
  const double top = determinant.radius();
  Sweep sweep{determinant, line, variable, budget};
  if (sweep.obstacle_in({0, top})) return {};
  const Determinant middle = middle_of(determinant);
  Ball turned;
  Ball last = middle.at(exactly(line)).range();
  for (const double omega : sweep.marks) {
    const Ball next = middle.at(exactly({line, omega})).range();
    turned = turned + call(Op::Argument, next / last);
    last = next;
  }
  const Ball corner = Ball::exactly({line, top});
  const Ball degree(static_cast<double>(middle.terms.front().coefficients.size() - 1));
  const Ball arc = degree * call(Op::Argument, corner) +
                   call(Op::Argument, last / call(Op::Power, corner, degree));
  const Ball count = (arc - turned) / Ball::spelt("pi");
  if (!count.is_finite() || std::ceil(count.lower()) != std::floor(count.upper())) return {};
  return static_cast<int>(std::floor(count.upper()));
}

bool has_no_crossing(const Family& family, Interval range, std::span<const Window> windows,
                     std::size_t variable, const Budget& budget) {
  std::vector<double> cuts{range.low, range.high};
  for (const Window& window : windows) {
    for (const double edge : {window.parameter.low, window.parameter.high}) {
      if (range.contains(edge) && std::ranges::count(cuts, edge) == 0) cuts.push_back(edge);
    }
  }
  std::ranges::sort(cuts);
  const PlaneSearch search(family, variable, budget);
  for (std::size_t k = cuts.size() - 1; k > 0; --k) {
    std::vector<Interval> skipped;
    for (const Window& window : windows) {
      if (window.parameter.contains(cuts[k - 1]) && window.parameter.contains(cuts[k]))
        skipped.push_back(window.omega);
    }
    std::ranges::sort(skipped, {}, &Interval::low);
    if (!search.is_clear({cuts[k - 1], cuts[k]}, skipped)) return false;
  }
  return true;
}

}  // namespace hopfline::detail::proof
