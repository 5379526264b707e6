#include <algorithm>

#include "proof/crossing.hpp"

namespace hopfline::detail::proof {
namespace {

/// Empirical: so far from the root, relative to it, Δ⁻¹ is still nearly q·pᵀ times a large number.
constexpr double kBesideRoot = 1e-6;

Form dot(const Forms& a, const Forms& b) {
  Form sum;
  for (std::size_t k = 0; k < a.size(); ++k) sum = sum + a[k] * b[k];
  return sum;
}

Forms conjugates(Forms v) {
  for (Form& entry : v) entry = conjugate(entry);
  return v;
}

/// Δ and the multilinear forms of f, whose arguments have an entry for each slot.
struct Multilinear {
  /// What the slots read of v exp(λθ).
  Forms mode(const Form& lambda, const Forms& v) const {
    Forms values;
    for (const auto& [state, lag] : jet.slots)
      values.push_back(v[state] * call(Op::Exp, -(lambda * jet.lags[lag])));
    return values;
  }

  /// The derivative whose order is the number of arguments.
  Forms of(const std::vector<Forms>& arguments) const {
    Forms result(n);
    for (const ExactField::Entry& entry : jet.derivatives[arguments.size() - 1]) {
      Form term = entry.value;
      for (std::size_t k = 0; k < arguments.size(); ++k) term = term * arguments[k][entry.slots[k]];
      result[entry.row] = result[entry.row] + term;
    }
    return result;
  }

  Forms delta(const Form& lambda) const {
    const Forms symbols = mode(lambda, Forms(n, Form(1.0)));
    Forms matrix(n * n);
    for (std::size_t k = 0; k < n; ++k) matrix[k * n + k] = lambda;
    for (const ExactField::Entry& entry : jet.derivatives[0]) {
      Form& sum = matrix[entry.row * n + jet.slots[entry.slots[0]].state];
      sum = sum - entry.value * symbols[entry.slots[0]];
    }
    return matrix;
  }

  /// Δ is singular. If M = Δ + s·eᵢeⱼᵀ is not, then M⁻¹eᵢ and M⁻ᵀeⱼ span its null spaces.
  std::pair<Forms, Forms> null_vectors(const Form& lambda) const {
    const Forms near = approximate_inverse(delta(exactly(1 + kBesideRoot) * lambda), n);
    const auto size = [](const Form& entry) { return std::abs(entry.centre.approximately()); };
    const auto place =
        static_cast<std::size_t>(std::ranges::max_element(near, {}, size) - near.begin());
    const std::size_t j = place / n;
    const std::size_t i = place % n;
    Forms matrix = delta(lambda);
    const Form shift = exactly(size(lambda));
    matrix[i * n + j] = matrix[i * n + j] + shift;
    Forms transposed(n * n);
    for (std::size_t k = 0; k < n * n; ++k) transposed[k % n * n + k / n] = matrix[k];
    Forms right(n);
    Forms left(n);
    right[i] = left[j] = shift;
    return {solve(matrix, right), solve(transposed, left)};
  }

  ExactField::Jet jet;
  std::size_t n;
};

}  // namespace

CentreManifold centre_manifold(const ExactField& field, const Crossing& crossing,
                               std::size_t states) {
  const Multilinear f{field.jet(crossing.point), states};
  const Form lambda = times_i(crossing.omega);
  CentreManifold m;
  std::tie(m.q, m.p) = f.null_vectors(lambda);
  const Forms phi = f.mode(lambda, m.q);
  const Forms mirror = conjugates(phi);
  // Δ'(λ)q = q + Σ τ·A·exp(-λτ)q.
  Forms weighted = phi;
  for (std::size_t k = 0; k < phi.size(); ++k)
    weighted[k] = phi[k] * f.jet.lags[f.jet.slots[k].lag];
  const Form pairing = dot(m.p, m.q) + dot(m.p, f.of({weighted}));
  for (Form& entry : m.p) entry = entry / pairing;

  const Forms b20 = f.of({phi, phi});
  const Forms b11 = f.of({phi, mirror});
  const Forms h20 = f.mode(2 * lambda, solve(f.delta(2 * lambda), b20));
  const Forms h11 = f.mode({}, solve(f.delta({}), b11));
  m.g20 = dot(m.p, b20);
  m.g11 = dot(m.p, b11);
  m.g02 = dot(m.p, conjugates(b20));
  m.c1 = 0.5 * (dot(m.p, f.of({phi, phi, mirror})) + dot(m.p, f.of({mirror, h20}))) +
         dot(m.p, f.of({phi, h11}));
  // They must be finite even where no derivative reads them.
  if (!h20.front().is_finite() || !h11.front().is_finite()) m.c1 = Ball::unknown();
  const Form quadratic =
      m.g20 * m.g11 - 2 * squared_modulus(m.g11) - squared_modulus(m.g02) / Form(3.0);
  m.g21 = 2 * m.c1 - times_i(quadratic) / crossing.omega;
  return m;
}

}  // namespace hopfline::detail::proof
