#pragma once

#include <span>

#include "model/definition.hpp"

// Rewrites of a periodically forced model, which lead from an equilibrium to its response.

namespace hopfline::detail {

/// An autonomous model whose rates are in proportion to their means over a period, at these
/// parameter values. A model that is not forced is returned as it is.
Definition averaged(Definition model, std::span<const double> parameters);

/// The model with one more parameter, at the end, that switches the forcing on: at 0 the rates are
/// those means, and at 1 they are the model's own.
Definition with_forcing_switch(Definition model, std::span<const double> parameters);

}  // namespace hopfline::detail
