#pragma once

#include <functional>
#include <optional>

#include "analysis/sweep/checkpoint.hpp"

namespace hopfline::detail {

/// Checks the options against the model, and returns a result whose cells have only their
/// parameters. Throws InputError.
SweepResult plan_sweep(const Model& model, const SweepOptions& options);

/// Computes a cell of the plan, from the model's history or from where the cell `before` ended.
/// Nothing if it is cancelled.
std::optional<CellRecord> compute_cell(const SweepResult& plan, std::size_t index,
                                       const CellRecord* before,
                                       const std::function<bool()>& cancelled);

}  // namespace hopfline::detail
