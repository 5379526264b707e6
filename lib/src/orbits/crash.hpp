#pragma once

#include "model/logarithms.hpp"
#include "orbits/switching.hpp"

// Orbits on which a population crashes are computed in its logarithm.

namespace hopfline::detail {

/// The same orbit and tangent, on the same mesh, with the logarithm of each population that
/// crashes on it, or is rare throughout. One that stays below `absent` times its scale is taken to
/// have died out instead. Nothing if there is none that is not in logarithms already.
std::optional<Orbit> with_crashes_in_logarithms(const Orbit& orbit, const Coordinates& coordinates,
                                                double absent);

/// The orbit in the user's variables, one row a time.
Matrix written_values(const Collocation& scheme, const Vector& u, const Vector& times);

/// A mesh on which polynomials fit the orbit in the user's variables.
Mesh written_mesh(const Collocation& scheme, const Vector& u);

}  // namespace hopfline::detail
