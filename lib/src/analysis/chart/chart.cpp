#include "hopfline/chart.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/chart/curves.hpp"
#include "analysis/chart/islands.hpp"
#include "analysis/chart/orbit_curves.hpp"
#include "analysis/chart/regions.hpp"
#include "analysis/delays.hpp"
#include "analysis/trace/start.hpp"
#include "hopfline/error.hpp"
#include "numerics/parallel.hpp"

namespace hopfline {
namespace {

using namespace detail;

// Empirical constants. Distances are in units of the box.
constexpr int kMostRounds = 4;
constexpr std::size_t kMostDoubtsARound = 6;
/// Each round's lines pass this much further from a doubt, which may lie on a special point.
constexpr BoxPoint kBesideADoubt(1.3e-4, 0.7e-4);
constexpr double kAroundAJunction = 2e-3;
constexpr double kAroundABirthOfOrbits = 0.02;

/// The equilibrium (x, p₁, p₂), carried into the box one parameter after the other.
std::optional<Vector> start_in_box(const ChartRequest& request, ChartResult& result) {
  const auto& [first, second] = request.axes;
  const auto along = find_start(request.common, first, result);
  if (!along) return {};
  const Index n = along->size() - 1;
  Request guided = request.common.at(first, (*along)[n]);
  guided.guess = along->head(n);
  CommonResult next{.model = result.model};
  const auto across = find_start(guided, second, next);
  pass_on(next, result);
  if (!across) return {};
  return joined(joined(across->head(n), (*along)[n]), (*across)[n]);
}

class Charter {
 public:
  explicit Charter(Plane& plane) : plane_(plane), survey_(plane) {}

  void run(BoxPoint start, ChartResult& result) {
    survey_.begin(start);
    Partition regions;
    for (int round = 1; round <= kMostRounds && !plane_.must_stop(); ++round) {
      trace_all_curves();
      regions = partition(plane_, survey_);
      if (regions.doubts.empty() || round == kMostRounds) break;
      for (const auto& [location, x] : regions.missed) survey_.add_equilibrium(location, x);
      if (!regions.missed.empty()) searched_ = 0;
      regions.doubts.resize(std::min(regions.doubts.size(), kMostDoubtsARound));
      for (const BoxPoint location : regions.doubts)
        survey_.cross_at(location + kBesideADoubt * static_cast<double>(round));
    }
    survey_.report_failures();
    publish(std::move(regions), result);
    if (plane_.request.orbits) trace_all_orbit_curves();
    plane_.publish(result);
  }

 private:
  void trace_all_curves() {
    while (searched_ < survey_.lines.size()) {
      // Seeds on generic lines are the more regular, so they go first.
      const std::size_t first = std::exchange(searched_, survey_.lines.size());
      for (const bool generic : {true, false}) {
        for (std::size_t k = first; k < searched_; ++k) {
          if (survey_.lines[k].generic == generic) trace_curves_across(plane_, survey_.lines[k]);
        }
      }
      for (std::size_t k = first; k < searched_; ++k)
        seek_islands(plane_, survey_, survey_.lines[k]);
      // Two curves meet at these points. If one is still missing, it crosses a line close by.
      for (; met_ < plane_.points.size(); ++met_) {
        const MeetingRecord& record = plane_.points[met_];
        const bool junction =
            record.point.type != PointType::GeneralizedHopf && record.point.type != PointType::Cusp;
        if (junction && record.visits < 2) survey_.surround(record.location, kAroundAJunction);
      }
    }
  }

  void trace_all_orbit_curves() {
    const std::size_t plain = survey_.lines.size();
    // Folds of cycles start at generalised Hopf points, and torus curves where two modes meet.
    for (const MeetingRecord& record : plane_.points) {
      if (record.point.unstable == 0 && !record.point.frequencies.empty())
        survey_.surround(record.location, kAroundABirthOfOrbits);
    }
    trace_orbit_curves(plane_, survey_.lines, plain);
  }

  void publish(Partition found, ChartResult& result) {
    if (!found.doubts.empty()) {
      give_up(plane_.notes,
              fmt::format("the counts of unstable roots do not fit the curves near {}: a "
                          "curve may be missing around the regions marked unconfirmed",
                          plane_.where(found.doubts.front())));
    }
    const auto count = [](const Region& region) {
      return region.equilibria.empty() ? kInfinity : region.equilibria[0].unstable;
    };
    result.regions = std::move(found.regions);
    std::stable_sort(result.regions.begin(), result.regions.end(),
                     [&](const Region& a, const Region& b) { return count(a) < count(b); });
    for (std::size_t k = 0; k < result.regions.size(); ++k)
      result.regions[k].label = fmt::format("R{}", k + 1);
    for (const int axis : {0, 1}) {
      result.largest_missed_island[axis] = survey_.widest_gap(axis) * plane_.box[axis].width();
      result.thinnest_region[axis] = 2 * kLeastClearance * plane_.box[axis].width();
    }
  }

  Plane& plane_;
  Survey survey_;
  std::size_t searched_ = 0;  ///< Lines whose seeds have been used.
  std::size_t met_ = 0;       ///< Points that have been looked at.
};

}  // namespace

ChartResult chart(const Model& model, const ChartOptions& options, const Observer& observer) {
  ChartResult result{{.model = model}, options};
  const Request common(result.options, result);
  check_doublings(options.doublings);
  const ChartRequest request{
      common,
      {common.axis(result.options.vary[0], result), common.axis(result.options.vary[1], result)},
      options.orbits,
      options.doublings,
      thread_count(options.threads)};
  if (request.axes[0].index == request.axes[1].index) {
    throw InputError(fmt::format("vary: {} is given twice; a chart needs two different parameters",
                                 quote(options.vary[0].parameter)));
  }
  check_delays(common, request.axes);
  const auto start = start_in_box(request, result);
  if (!start) return result;
  Plane plane(request, start->head(start->size() - 2), observer);
  Charter(plane).run(plane.in_box(*start), result);
  return result;
}

}  // namespace hopfline
