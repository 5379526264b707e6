#pragma once

#include "proof/path.hpp"

namespace hopfline::detail::proof {

/// A simple root iω, with ω > 0, that crosses the axis at a speed that is not zero.
struct Crossing {
  Form parameter;
  Form omega;
  Form dlambda;
  Forms point;  ///< Of the field.
};

/// Proves that the path has a locally unique one near these values.
std::optional<Crossing> enclose_crossing(Path& path, double parameter, double omega);

/// Whether it is proved that no root but these lies on the imaginary axis, from the start of the
/// path up to `end`.
bool are_all_crossings(Path& path, std::span<const Crossing> known, double end);

/// The quantities of equilibria/normal_form.hpp, for a q of any length and phase.
struct CentreManifold {
  Forms q, p;
  Form g20, g11, g02, g21, c1;
};

/// They are unknown unless it is proved that neither 0 nor 2iω is a root.
CentreManifold centre_manifold(const ExactField& field, const Crossing& crossing,
                               std::size_t states);

}  // namespace hopfline::detail::proof
