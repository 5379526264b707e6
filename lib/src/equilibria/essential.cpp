#include "equilibria/essential.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "numerics/bracket.hpp"
#include "numerics/eigenvalues.hpp"
#include "numerics/lu.hpp"

namespace hopfline::detail {
namespace {

/// The matrices C_k, on the states that they involve. A term without delay is solved for.
struct NeutralPart {
  explicit NeutralPart(const Characteristic& matrix) {
    std::map<Index, Index> place;
    for (const Coupling& c : matrix.couplings) {
      for (const Index state : {c.row, c.column}) {
        if (matrix.is_neutral(c) && place.try_emplace(state, std::ssize(states)).second)
          states.push_back(state);
      }
    }
    const Index size = std::ssize(states);
    for (const Coupling& c : matrix.couplings) {
      if (!matrix.is_neutral(c)) continue;
      Matrix& term =
          terms.try_emplace(matrix.delays[c.delay].lag, Matrix::Zero(size, size)).first->second;
      term(place[c.row], place[c.column]) += c.value;
    }
    solved = Matrix::Identity(size, size);
    if (!terms.contains(0)) return;
    solved = inverse_of(solved - terms[0]);
    terms.erase(0);
    for (auto& [lag, term] : terms) term = Matrix(solved.lazyProduct(term));
  }

  /// C(line), with term k turned over if bit k of `signs` is set, or else in absolute values.
  Matrix at(double line, std::optional<unsigned> signs) const {
    Matrix sum = 0 * solved;
    for (const auto& [lag, term] : terms) {
      const double factor = std::exp(-line * lag) * (signs.value_or(0) % 2 == 0 ? 1 : -1);
      sum += factor * (signs ? term : Matrix(term.cwiseAbs()));
      if (signs) *signs /= 2;
    }
    return sum;
  }

  std::vector<Index> states;
  std::map<double, Matrix> terms;  ///< By lag.
  Matrix solved;                   ///< (I - C₀)⁻¹
};

double spectral_radius(const Matrix& matrix) {
  const ComplexVector values = dense_eigenvalues(matrix).values;
  return values.size() != 0 ? values.cwiseAbs().maxCoeff() : kInfinity;
}

/// The line on which that matrix has spectral radius 1.
double unit_line(const NeutralPart& part, std::optional<unsigned> signs) {
  const auto growth = [&](double line) { return std::log(spectral_radius(part.at(line, signs))); };
  const double longest = part.terms.rbegin()->first;
  const double at_axis = growth(0);
  if (part.terms.size() == 1 || !std::isfinite(at_axis) || at_axis == 0) return at_axis / longest;
  constexpr int kMostDoublings = 60;
  double far = at_axis / longest;
  for (int k = 0; k < kMostDoublings && growth(far) * at_axis > 0; ++k) far *= 2;
  if (!(growth(far) * at_axis < 0)) return far;
  const auto [low, high] = std::minmax({0.0, far});
  return bracketed_zero(growth, low, high, growth(low), growth(high), kEpsilon * std::abs(far));
}

}  // namespace

Interval essential_abscissa(const Characteristic& matrix) {
  constexpr std::size_t kMostTermsTurned = 6;
  const NeutralPart part(matrix);
  if (part.terms.empty()) return {-kInfinity, -kInfinity};
  // A change of the delays, however small, turns the terms' phases at will.
  const double high = unit_line(part, part.terms.size() == 1 ? std::optional(0U) : std::nullopt);
  if (part.terms.size() == 1 || part.states.size() == 1) return {high, high};
  double low = -kInfinity;
  for (unsigned signs = 0; signs < 1U << (std::min(part.terms.size(), kMostTermsTurned) - 1);
       ++signs)
    low = std::max(low, unit_line(part, signs));
  return {std::min(low, high), high};
}

std::optional<Vector> neutral_gain(const Characteristic& matrix, double line, Vector v) {
  // (I - C)⁻¹ = (I + C)(I + C²)(I + C⁴)..., and with one delay the powers keep their cancellations.
  constexpr int kMostSquarings = 40;
  const NeutralPart part(matrix);
  Vector own = part.solved.cwiseAbs().lazyProduct(Vector(v(part.states)));
  Matrix power = part.at(line, part.terms.size() == 1 ? std::optional(0U) : std::nullopt);
  for (int k = 0; k < kMostSquarings && own.allFinite(); ++k) {
    if (power.cwiseAbs().sum() < kEpsilon) {
      v(part.states) = own;
      return v;
    }
    own += Vector(power.cwiseAbs().lazyProduct(own));
    power = Matrix(power.lazyProduct(power));
  }
  return {};
}

}  // namespace hopfline::detail
