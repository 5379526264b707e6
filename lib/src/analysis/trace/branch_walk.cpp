#include "analysis/trace/branch_walk.hpp"

#include <fmt/core.h>

#include <cmath>

namespace hopfline::detail {

std::optional<EndRecord> BranchWalk::review(const Segment& segment, bool located) {
  // Empirical: doubts this close, as a share of the range, are one; and an eigenvalue that is still
  // on the boundary after this many samples does not merely start there.
  constexpr double kSameDoubt = 1e-3;
  constexpr std::size_t kSamplesAtRest = 4;

  const double parameter = segment.to.parameter();
  const Spectrum& spectrum = segment.to.spectrum;
  const std::string_view eigenvalue = spectrum.neutral() == 0 ? "root" : "multiplier";
  const bool new_place =
      !doubted_at_ || std::abs(parameter - *doubted_at_) > kSameDoubt * diagram.range().width();
  if ((!located || segment.report.step_error > 1) && new_place) {
    doubted_at_ = parameter;
    give_up(notes, fmt::format(
                       "the {}s of the {} could not be followed through {} ({} unstable before, {} "
                       "after): a bifurcation may be missing there",
                       eigenvalue, solutions_, diagram.where(parameter),
                       segment.from.spectrum.unstable(), spectrum.unstable()));
  } else if (segment.report.grazed && new_place) {
    doubted_at_ = parameter;
    warn(notes,
         fmt::format("a {} of the {} touches the stability boundary near {}; whether it crosses is "
                     "within the numerical error",
                     eigenvalue, solutions_, diagram.where(parameter)));
  }
  const auto resting = [](const Eigenvalue& e) { return e.side == 0; };
  if (spectrum.resolved && samples.size() > kSamplesAtRest && !on_boundary_ &&
      std::ranges::any_of(spectrum.values, resting)) {
    on_boundary_ = true;
    warn(notes,
         fmt::format("a {} of the {} through {} stays on the stability boundary: the linearisation "
                     "does not decide their stability",
                     eigenvalue, solutions_, diagram.where(parameter)));
  }
  return {};
}

}  // namespace hopfline::detail
