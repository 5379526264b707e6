#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "orbits/homoclinic_problem.hpp"

namespace hopfline::detail {

struct Homoclinic {
  LongOrbit longest;
  double error = 0;           ///< In the parameter.
  double quantity_error = 0;  ///< Of the saddle quantity.
  /// The parameter at each of the rising periods that were solved for.
  std::vector<double> approach;
};

/// The homoclinic orbit that an orbit of long period is near, in one free parameter. Its stay at
/// the saddle is lengthened, and then its mesh refined, until the parameter moves by less than
/// `tolerance`.
///
/// Nothing unless the orbit comes ever closer to a hyperbolic saddle while the rest of it settles.
/// On the way to a heteroclinic cycle, that rest takes ever longer too.
std::optional<Homoclinic> locate_homoclinic(const Field& plain, Orbit orbit, double tolerance,
                                            const std::function<bool()>& cancelled);

}  // namespace hopfline::detail
