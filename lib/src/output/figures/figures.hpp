#pragma once

#include "hopfline/output.hpp"
#include "output/plot/plot.hpp"
#include "output/text/notation.hpp"

// What each command's figures show. docs/figures.md lists them.

namespace hopfline::detail::report {

using Plots = std::vector<Plot>;

Plots plots_of(const RootsResult& result, const Notation& names);
Plots plots_of(const EquilibriaResult& result, const Notation& names);
Plots plots_of(const TraceResult& result, const Notation& names);
Plots plots_of(const ChartResult& result, const Notation& names);
Plots plots_of(const CheckResult& result, const Notation& names);
Plots plots_of(const SimulateResult& result, const Notation& names);
Plots plots_of(const LyapunovResult& result, const Notation& names);
Plots plots_of(const SweepResult& result, const Notation& names);
Plots plots_of(const Result& result);

/// What a click on a special point shows: its orbit, if it has one, and its spectrum.
Plots plots_of_point(const CommonResult& result, const SpecialPoint& point, const Notation& names);

}  // namespace hopfline::detail::report
