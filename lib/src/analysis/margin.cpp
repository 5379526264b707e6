#include "analysis/margin.hpp"

#include <algorithm>
#include <cmath>

#include "equilibria/essential.hpp"

namespace hopfline::detail {
namespace {

/// `growth` is that of high frequencies over the longest delay.
Margin nearer(double lag, double growth) {
  const double room = 1 - growth;
  return growth > 0 && room < lag ? Margin{room, EndReason::EssentialSpectrum} : Margin{lag};
}

}  // namespace

Margin margin_of(const Field& field, const Equilibrium& equilibrium) {
  const double lag = field.least_varying_lag(equilibrium.x, equilibrium.p) * equilibrium.rate;
  if (!field.is_neutral()) return {std::min(lag, 1.0)};
  const Characteristic matrix = characteristic_at(field, equilibrium);
  return nearer(std::min(lag, 1.0), std::exp(essential_abscissa(matrix).high * matrix.memory()));
}

Margin margin_of(const Collocation& scheme, const Vector& u) {
  Variational linear;
  if (scheme.field().is_neutral()) scheme.evaluate(u, &linear);
  return nearer(scheme.least_lag(u), linear.essential_radius > 0
                                         ? std::pow(linear.essential_radius, scheme.memory(u))
                                         : 0);
}

}  // namespace hopfline::detail
