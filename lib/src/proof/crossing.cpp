#include "proof/crossing.hpp"

#include <algorithm>

namespace hopfline::detail::proof {
namespace {

// Empirical: the margins of a window, as shares of ω.
constexpr double kWidestMargin = 0.25;
constexpr int kMarginsTried = 16;

/// The derivatives of det Δ at iω along the path.
struct Slopes {
  Form by_parameter = Ball::unknown();
  Form by_lambda = Ball::unknown();
};

Slopes slopes_at(const ExactField& field, const std::optional<Forms>& point, const Form& omega) {
  const auto determinant = point ? field.determinant(*point) : std::nullopt;
  if (!determinant) return {};
  const Form lambda = times_i(omega);
  return {determinant->motion(field.rates_of_determinant(*point), lambda),
          determinant->derivative(lambda)};
}

/// A rectangle around the crossing in which (p, ω) ↦ det Δ(iω) is one to one: every mean of its
/// Jacobian there is regular.
std::optional<Window> window_around(Path& path, const Crossing& crossing, double end) {
  const Interval p = crossing.parameter.bounds();
  const Interval omega = crossing.omega.bounds();
  double margin = kWidestMargin * omega.low;
  for (int attempt = 0; attempt < kMarginsTried && 8 * margin > omega.width(); ++attempt) {
    const double reach = margin / std::abs(crossing.dlambda.centre.approximately());
    const Window window{
        {std::max(path.range.low, p.low - reach), std::max(p.high, std::min(end, p.high + reach))},
        {omega.low - margin, omega.high + margin}};
    const Slopes slopes =
        slopes_at(path.field, path.point_at(Form::over(window.parameter, path.variable)),
                  Form::over(window.omega, path.variable + 1));
    if (real_part(conjugate(slopes.by_parameter) * slopes.by_lambda).avoids_zero()) return window;
    margin /= 2;
  }
  return {};
}

}  // namespace

std::optional<Crossing> enclose_crossing(Path& path, double parameter, double omega) {
  const auto residual = [&](const Forms& u) {
    const auto point = path.point_at(u[0]);
    const auto determinant = point ? path.field.determinant(*point) : std::nullopt;
    const Form value = determinant ? determinant->at(times_i(u[1])) : Ball::unknown();
    return Forms{real_part(value), imaginary_part(value)};
  };
  const auto jacobian = [&](const Forms& u) {
    const Slopes slopes = slopes_at(path.field, path.point_at(u[0]), u[1]);
    return Forms{real_part(slopes.by_parameter), -imaginary_part(slopes.by_lambda),
                 imaginary_part(slopes.by_parameter), real_part(slopes.by_lambda)};
  };
  const auto u = enclose({residual, jacobian}, {exactly(parameter), exactly(omega)});
  if (!u || !u->back().is_positive()) return {};
  const auto point = path.point_at(u->front());
  if (!point) return {};
  const Slopes slopes = slopes_at(path.field, point, u->back());
  return {{u->front(), u->back(), -slopes.by_parameter / slopes.by_lambda, *point}};
}

bool are_all_crossings(Path& path, std::span<const Crossing> known, double end) {
  if (!path.reaches(end)) return false;
  std::vector<Window> windows;
  for (const Crossing& crossing : known) {
    const auto window = window_around(path, crossing, end);
    if (!window) return false;
    windows.push_back(*window);
  }
  const Family along = [&](const Form& parameter) {
    const auto point = path.point_at(parameter);
    return point ? path.field.determinant(*point) : std::nullopt;
  };
  return has_no_crossing(along, {path.range.low, end}, windows, path.variable, path.budget);
}

}  // namespace hopfline::detail::proof
