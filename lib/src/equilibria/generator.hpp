#pragma once

#include <vector>

#include "equilibria/characteristic.hpp"

// The characteristic roots are the eigenvalues of the infinitesimal generator
//
//     φ ↦ φ'  on [-τ, 0],  where  φ'(0) = Σ A_k φ(-τ_k).
//
// Collocation at Chebyshev points makes it a matrix [Breda 2005]; only the states that are delayed
// need a history. With degree N it resolves the roots with |λ - σ| τ up to about N, where σ is a
// shift that is applied before discretising, by putting A_k exp(-στ_k) for A_k.

namespace hopfline::detail {

/// The order of that matrix.
Index generator_size(const Characteristic& matrix, Index degree);

/// All the eigenvalues that the dense matrix may resolve. Degree 0 sets the delays to zero.
std::vector<Complex> generator_eigenvalues(const Characteristic& matrix, Index degree,
                                           double shift);

struct NearbyEigenvalues {
  std::vector<Complex> values;  ///< Candidates; some are mirror images, and not eigenvalues.
  double radius = 0;            ///< No eigenvalue nearer to the shift than this is left out.
};

/// The eigenvalues nearest to a shift, by shift and invert. The generator is never formed: one
/// product with its inverse costs one solve with Δ(shift). Its degree, from 6 to 16, follows
/// `reach`: the distance from the shift that should be resolved.
NearbyEigenvalues generator_eigenvalues_near(const Characteristic& matrix, Complex shift,
                                             double reach, Index count);

}  // namespace hopfline::detail
