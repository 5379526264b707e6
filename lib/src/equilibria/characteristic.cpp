#include "equilibria/characteristic.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "equilibria/essential.hpp"
#include "numerics/components.hpp"

namespace hopfline::detail {
namespace {

// Empirical. Balancing only has to tame the spread of the entries.
constexpr int kMostBalancingSweeps = 40;
constexpr double kBalancedWithin = 0.2;  // of a row's sum over its column's
constexpr double kLargestScale = 1e100;

/// Scales that make |a_ij| = |a_ji| along a spanning forest of the mutual couplings. That balances
/// a long diffusive chain at once, where Osborne's iteration would need n² sweeps.
Vector symmetrizing_scales(Index size, const std::vector<Coupling>& couplings) {
  std::map<std::pair<Index, Index>, double> strength;
  for (const Coupling& c : couplings) {
    if (c.row != c.column && c.value != 0) strength[{c.row, c.column}] += std::abs(c.value);
  }
  Vector scales = Vector::Zero(size);
  for (Index first = 0; first < size; ++first) {
    if (scales[first] != 0) continue;
    scales[first] = 1;
    for (std::vector<Index> open{first}; !open.empty();) {
      const Index i = open.back();
      open.pop_back();
      for (auto out = strength.lower_bound({i, 0}); out != strength.end() && out->first.first == i;
           ++out) {
        const Index j = out->first.second;
        const auto back = strength.find({j, i});
        if (scales[j] != 0 || back == strength.end()) continue;
        scales[j] = std::clamp(scales[i] * std::sqrt(back->second / out->second), 1 / kLargestScale,
                               kLargestScale);
        open.push_back(j);
      }
    }
  }
  return scales;
}

double off_diagonal_sum(const std::vector<Coupling>& couplings, const Vector& scales) {
  double sum = 0;
  for (const Coupling& c : couplings)
    sum += c.row != c.column ? std::abs(c.value) * scales[c.column] / scales[c.row] : 0;
  return sum;
}

/// The iteration of [Osborne 1960]: scales d such that a_ij d_j / d_i has equal row and column
/// sums.
Vector balancing_scales(Index size, const std::vector<Coupling>& couplings) {
  Vector scales = symmetrizing_scales(size, couplings);
  if (off_diagonal_sum(couplings, scales) > off_diagonal_sum(couplings, Vector::Ones(size)))
    scales.setOnes();
  for (int sweep = 0; sweep < kMostBalancingSweeps; ++sweep) {
    Vector rows = Vector::Zero(size);
    Vector columns = Vector::Zero(size);
    for (const Coupling& c : couplings) {
      if (c.row == c.column) continue;
      const double entry = std::abs(c.value) * scales[c.column] / scales[c.row];
      rows[c.row] += entry;
      columns[c.column] += entry;
    }
    bool balanced = true;
    for (Index i = 0; i < size; ++i) {
      if (rows[i] == 0 || columns[i] == 0) continue;
      const double ratio = rows[i] / columns[i];
      scales[i] *= std::sqrt(std::sqrt(ratio));  // Half a step, as all rows move at once.
      balanced = balanced && std::abs(ratio - 1) < kBalancedWithin;
    }
    if (balanced) break;
  }
  return scales;
}

}  // namespace

double Characteristic::memory() const {
  double longest = 0;
  for (const Coupling& c : couplings) {
    if (c.value != 0) longest = std::max(longest, delays[c.delay].reach());
  }
  return longest;
}

bool Characteristic::is_neutral() const {
  return std::ranges::any_of(couplings, [&](const Coupling& c) { return is_neutral(c); });
}

double Characteristic::abscissa() const {
  constexpr double kClearance = 0.02;  // As Re λ·τ; the roots to count grow as its inverse.
  double line = is_neutral() ? essential_abscissa(*this).high : -kInfinity;
  if (std::isfinite(line))
    line += std::min(kClearance / memory(), line < 0 ? -line / 2 : kInfinity);
  for (const Coupling& c : couplings) {
    if (c.value != 0) line = std::max(line, delays[c.delay].abscissa());
  }
  return line;
}

double Characteristic::rate() const { return std::min(natural_rate, 1 / memory()); }

std::vector<Symbol> Characteristic::symbols(Complex lambda) const {
  std::vector<Symbol> result(delays.size());
  for (std::size_t k = 0; k < delays.size(); ++k) result[k] = delays[k].symbol(lambda);
  return result;
}

bool Characteristic::factor(Complex lambda, Lu<Complex>& lu) const {
  const std::vector<Symbol> s = symbols(lambda);
  std::vector<Triplet<Complex>> entries;
  entries.reserve(couplings.size() + size);
  for (Index i = 0; i < size; ++i) entries.push_back({i, i, lambda});
  for (const Coupling& c : couplings)
    entries.push_back({c.row, c.column, -c.value * s[c.delay].value});
  return lu.factor(size, entries);
}

ComplexVector Characteristic::times(Complex lambda, const ComplexVector& q) const {
  const std::vector<Symbol> s = symbols(lambda);
  ComplexVector product = lambda * q;
  for (const Coupling& c : couplings) product[c.row] -= c.value * s[c.delay].value * q[c.column];
  return product;
}

ComplexVector Characteristic::derivative_times(Complex lambda, const ComplexVector& q,
                                               bool transposed) const {
  const std::vector<Symbol> s = symbols(lambda);
  ComplexVector product = q;
  for (const Coupling& c : couplings) {
    product[transposed ? c.column : c.row] -=
        c.value * s[c.delay].by_lambda * q[transposed ? c.row : c.column];
  }
  return product;
}

ComplexVector Characteristic::slope_times(Complex lambda, const ComplexVector& q) const {
  const std::vector<Symbol> s = symbols(lambda);
  ComplexVector product = ComplexVector::Zero(size);
  for (const Coupling& c : couplings) {
    product[c.row] -= (c.slope * s[c.delay].value + c.value * s[c.delay].slope) * q[c.column];
  }
  return product;
}

Vector Characteristic::magnitude_times(Complex lambda, const ComplexVector& q) const {
  // Rounding λτ moves the exponential by |λ|τ units in the last place.
  Vector sizes(delays.size());
  constexpr double kUlpsOfAKernel = 100;  // Empirical.
  for (Index k = 0; k < sizes.size(); ++k) {
    const Delay& delay = delays[k];
    sizes[k] = delay.bound(std::max(lambda.real(), delay.abscissa())) *
               ((delay.kernel ? kUlpsOfAKernel : 1) + std::abs(lambda) * delay.reach());
    if (delay.order > 0) sizes[k] *= std::abs(lambda);
  }
  const Vector moduli = q.cwiseAbs2().cwiseSqrt();
  Vector product = (std::abs(lambda) + rate()) * moduli;
  for (const Coupling& c : couplings)
    product[c.row] += product_or_zero(std::abs(c.value), sizes[c.delay]) * moduli[c.column];
  return product;
}

Characteristic Characteristic::reduced() const {
  Characteristic result = *this;
  std::erase_if(result.couplings, [](const Coupling& c) { return c.value == 0 && c.slope == 0; });
  std::vector<std::pair<Index, Index>> edges;
  for (const Coupling& c : result.couplings) edges.emplace_back(c.row, c.column);
  const std::vector<Index> loop = strong_components(size, edges);
  std::erase_if(result.couplings, [&](const Coupling& c) { return loop[c.row] != loop[c.column]; });

  const Vector scales = balancing_scales(size, result.couplings);
  for (Coupling& c : result.couplings) {
    c.value *= scales[c.column] / scales[c.row];
    c.slope *= scales[c.column] / scales[c.row];
  }
  return result;
}

Characteristic characteristic_at(const Field& field, const Equilibrium& equilibrium,
                                 const Vector& direction) {
  const Index n = field.states();
  const Vector input = field.constant_input(equilibrium.x, equilibrium.p);
  const Vector values = field.jacobian().at(input).tail(std::ssize(field.entries()));
  const Vector dp = direction.tail(direction.size() != 0 ? equilibrium.p.size() : 0);
  const Vector slopes =
      direction.size() != 0
          ? field.second_derivative(input, field.constant_direction(direction.head(n), dp))
          : Vector::Zero(values.size());

  Characteristic result{n, {}, field.delays_at(input, dp), equilibrium.rate};
  // Rounding may leave a zero lag just below zero.
  for (Delay& delay : result.delays) {
    if (!delay.kernel) delay.lag = std::max(delay.lag, 0.0);
  }
  for (Index k = 0; k < values.size(); ++k) {
    const auto [row, input_index] = field.entries()[k];
    if (input_index >= field.slot_count()) continue;
    const auto [state, delay, order, varies] = field.slots()[input_index];
    const double ratio = equilibrium.scale[state] / equilibrium.scale[row];
    result.couplings.push_back({row, state, delay, values[k] * ratio, slopes[k] * ratio});
  }
  return result;
}

}  // namespace hopfline::detail
