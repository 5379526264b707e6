#include "equilibria/centre_manifold.hpp"

#include <algorithm>
#include <cmath>

#include <functional>
#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

std::vector<Powers> powers_of(const CentreManifold& manifold) {
  std::vector<Powers> powers;
  powers.reserve(manifold.terms.size());
  for (const ResonantTerm& term : manifold.terms) powers.push_back(term.powers);
  return powers;
}

double highest_frequency(const CentreManifold& manifold) {
  double highest = 0;
  for (const Complex root : manifold.roots) highest = std::max(highest, root.imag());
  return highest * degree_of(manifold.terms.back().powers);
}

class Homological {
 public:
  Homological(const Field& field, const Equilibrium& at, const CentreManifold& manifold)
      : field_(field.with_quadrature(field.panels_for(at.p, highest_frequency(manifold)))),
        at_(at),
        manifold_(manifold),
        monomials_(powers_of(manifold)),
        input_(field_.constant_input(at.x, at.p)),
        delays_(field_.delays_at(input_)),
        jordan_(std::ranges::count(manifold.roots, 0.0) == 2),
        frequencies_(ComplexVector::Zero(monomials_.size())),
        factors_(monomials_.size()),
        null_(monomials_.size()),
        x_(at.x.size(), frequencies_),
        g_(ComplexVector::Zero(std::ssize(manifold.terms))),
        tape_(field_.expanded_rates()) {}

  std::optional<ComplexVector> solve(const Characteristic& matrix) {
    for (Index k = 0; k < monomials_.size(); ++k) {
      for (std::size_t j = 0; j < manifold_.roots.size(); ++j)
        frequencies_[k] += static_cast<double>(monomials_[k][j]) * manifold_.roots[j];
      if (!matrix.factor(frequencies_[k], factors_[k])) return {};
      const auto is_it = [&](const ResonantTerm& term) { return term.powers == monomials_[k]; };
      if (degree_of(monomials_[k]) == 1 || std::ranges::any_of(manifold_.terms, is_it))
        null_[k] = null_vectors(factors_[k], matrix.size);
    }
    const Vector lengths = set_eigenvectors();
    for (int degree = 2; degree <= degree_of(manifold_.terms.back().powers); ++degree) {
      if (!solve_degree(degree)) return {};
    }
    ComplexVector result = g_;
    for (Index k = 0; k < result.size(); ++k) {
      const auto& [variable, powers] = manifold_.terms[k];
      result[k] *= lengths[variable];
      for (Index j = 0; j < lengths.size(); ++j) result[k] /= std::pow(lengths[j], powers[j]);
    }
    return result.allFinite() ? std::optional(result) : std::nullopt;
  }

 private:
  /// The linear part of X, in scaled states. Returns its vectors' lengths in the model's units.
  Vector set_eigenvectors() {
    constexpr double kZeroEntry = 1e-7;  // Empirical: what the error of a point leaves of one.
    Vector lengths(manifold_.roots.size());
    for (Index k = 0; k < lengths.size(); ++k) {
      if (jordan_ && k == 1) {
        solve_monomial(k);
        lengths[k] = lengths[0];
        continue;
      }
      const bool conjugate = manifold_.roots[k].imag() < 0;
      ComplexVector q = conjugate ? ComplexVector(null_[k - 1].q.conjugate()) : null_[k].q;
      if (manifold_.roots[k] == 0.0) {
        const Complex first =
            *std::ranges::find_if(q, [](Complex z) { return std::abs(z) > kZeroEntry; });
        q *= std::abs(first) / first;
      }
      for (Index j = 0; j < q.size(); ++j) x_[j][k] = q[j];
      lengths[k] = q.cwiseProduct(at_.scale).stableNorm();
    }
    return lengths;
  }

  /// The nilpotent part of L.
  ComplexVector along_flow(const ComplexVector& polynomial) const {
    ComplexVector result = ComplexVector::Zero(polynomial.size());
    const auto add = [&](const ResonantTerm& term, Complex coefficient) {
      for (Index k = 0; k < polynomial.size() && coefficient != 0.0; ++k) {
        Powers image = monomials_[k];
        const double power = image[term.variable]--;
        std::ranges::transform(image, term.powers, image.begin(), std::plus{});
        if (const Index place = power > 0 ? monomials_.find(image) : -1; place >= 0)
          result[place] += power * coefficient * polynomial[k];
      }
    };
    if (jordan_) add({0, {0, 1}}, 1);
    for (Index k = 0; k < g_.size(); ++k) add(manifold_.terms[k], g_[k]);
    return result;
  }

  ComplexVector derivative(const ComplexVector& polynomial) const {
    return frequencies_.cwiseProduct(polynomial) + along_flow(polynomial);
  }

  ComplexVector delayed(const ComplexVector& polynomial, const Delay& delay) const {
    ComplexVector sum = polynomial;
    ComplexVector term = polynomial;
    for (int k = 1; delay.lag != 0 && k <= polynomial.size() && !term.isZero(0); ++k) {
      term = -delay.lag / k * along_flow(term);
      sum += term;
    }
    for (Index k = 0; k < sum.size(); ++k) sum[k] *= std::exp(-delay.lag * frequencies_[k]);
    for (int k = 0; k < delay.order; ++k) sum = derivative(sum);
    return sum;
  }

  /// Finds one coefficient of X, and returns what is left unsolved along the left null vector.
  Complex solve_monomial(Index k) {
    for (ComplexVector& state : x_) state[k] = 0;
    for (Index i = 0; i < field_.inputs(); ++i) {
      Jet& input = tape_.inputs()[i];
      input = {input_[i]};
      if (i >= field_.slot_count()) continue;
      const Field::Slot& slot = field_.slots()[i];
      input = {input_[i], at_.scale[slot.state] * delayed(x_[slot.state], delays_[slot.delay]),
               &monomials_};
    }
    tape_.run();
    ComplexVector right(field_.states());
    for (Index j = 0; j < right.size(); ++j)
      right[j] = (tape_[j].monomials != nullptr ? tape_[j].terms[k] / at_.scale[j] : 0) -
                 derivative(x_[j])[k];
    const auto& [p, q] = null_[k];
    const Complex left = p.size() != 0 ? p.cwiseProduct(right).sum() : 0;
    if (p.size() != 0) right -= left * p.conjugate();
    ComplexVector solution = factors_[k].solve(right);
    if (q.size() != 0) solution -= q.dot(solution) * q;
    for (Index j = 0; j < right.size(); ++j) x_[j][k] = solution[j];
    return left;
  }

  /// What is left unsolved is affine in the terms of G of this degree, so one trial each gives
  /// them.
  bool solve_degree(int degree) {
    std::vector<Index> unknowns;
    for (Index k = 0; k < g_.size(); ++k) {
      if (degree_of(manifold_.terms[k].powers) == degree) unknowns.push_back(k);
    }
    const Index count = std::ssize(unknowns);
    const auto sweep = [&](bool resonant_only) {
      ComplexVector left(count);
      for (Index k = 0, row = 0; k < monomials_.size(); ++k) {
        const bool resonant = null_[k].p.size() != 0;
        if (degree_of(monomials_[k]) != degree || (resonant_only && !resonant)) continue;
        const Complex value = solve_monomial(k);
        if (resonant) left[row++] = value;
      }
      return left;
    };
    const ComplexVector without = sweep(true);
    std::vector<Triplet<Complex>> entries;
    for (Index column = 0; column < count; ++column) {
      const double size = at_.rate + without.norm();
      g_[unknowns[column]] = size;
      const ComplexVector change = (sweep(true) - without) / size;
      g_[unknowns[column]] = 0;
      for (Index row = 0; row < count; ++row) entries.push_back({row, column, change[row]});
    }
    Lu<Complex> lu;
    if (count > 0 && !lu.factor(count, entries)) return false;
    const ComplexVector solution = count > 0 ? lu.solve(-without) : without;
    for (Index k = 0; k < count; ++k) g_[unknowns[k]] = solution[k];
    if (degree < degree_of(manifold_.terms.back().powers)) sweep(false);
    return true;
  }

  const Field& field_;
  const Equilibrium& at_;
  const CentreManifold& manifold_;
  Monomials monomials_;
  Vector input_;
  std::vector<Delay> delays_;
  bool jordan_;
  // By monomial.
  ComplexVector frequencies_;
  std::vector<Lu<Complex>> factors_;
  std::vector<NullVectors> null_;  ///< Empty unless it is resonant.
  std::vector<ComplexVector> x_;   ///< By state, then by monomial.
  ComplexVector g_;
  Registers<Jet> tape_;
};

}  // namespace

NullVectors null_vectors(const Lu<Complex>& singular, Index size) {
  NullVectors found{Random(0).vector(size).cast<Complex>()};
  for (int round = 0; round < 2; ++round) {
    found.q = singular.solve(found.p.conjugate()).stableNormalized();
    found.p = singular.solve_transposed(found.q.conjugate()).stableNormalized();
  }
  return found;
}

std::optional<ComplexVector> normal_form_terms(const Field& field, const Equilibrium& equilibrium,
                                               const CentreManifold& manifold) {
  return Homological(field, equilibrium, manifold).solve(characteristic_at(field, equilibrium));
}

}  // namespace hopfline::detail
