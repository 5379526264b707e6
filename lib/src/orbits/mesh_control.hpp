#pragma once

#include <optional>

#include "orbits/collocation.hpp"

namespace hopfline::detail {

/// The error of an orbit in each interval, relative to its amplitude.
///
/// The defect u' - T f vanishes at the Gauss points, so it is nearly a multiple of the Legendre
/// polynomial, which peaks at the ends. The error is about its integral. `size` gives the states'
/// relative sizes; a state that dips towards zero without reaching it is held to its own size
/// there.
Vector interval_errors(const Collocation& collocation, const Vector& u, const Vector& size);

/// Perturbations can oscillate or decay much faster than the orbit itself. This many evenly spaced
/// intervals resolve those that matter to its stability, judged from the averaged equation.
double intervals_for_perturbations(const Variational& equation);

/// A mesh that spreads the errors evenly below `tolerance`, and is nowhere coarser than `fewest`
/// even intervals; nothing if the present one will do.
std::optional<Mesh> better_mesh(const Mesh& mesh, const Vector& errors, double tolerance,
                                double fewest, double most);

}  // namespace hopfline::detail
