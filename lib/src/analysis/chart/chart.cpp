#include "hopfline/chart.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/chart/curves.hpp"
#include "analysis/chart/islands.hpp"
#include "analysis/chart/orbit_curves.hpp"
#include "analysis/chart/regions.hpp"
#include "analysis/common.hpp"
#include "analysis/trace/start.hpp"
#include "hopfline/error.hpp"

namespace hopfline {
namespace {

using namespace detail;

constexpr int kMostRounds = 4;
constexpr std::size_t kMostDoubtsARound = 6;

/// The equilibrium (x, p₁, p₂), carried into the box one parameter after the other.
std::optional<Vector> start_in_box(ChartResult& result) {
  const auto& [first, second] = result.options.vary;
  const auto along = find_start(result, result.options, first);
  if (!along) return {};
  const Index n = along->size() - 1;
  CommonResult next{.model = result.model, .parameters = result.parameters};
  next.parameters[parameter_index(result.model.definition(), first.parameter)] = (*along)[n];
  CommonOptions guided;
  for (Index j = 0; j < n; ++j) guided.guess[result.model.states()[j]] = (*along)[j];
  const auto across = find_start(next, guided, second);
  for (const std::string& warning : next.warnings)
    (next.complete ? warn : give_up)(result, warning);
  if (!across) return {};
  Vector u(n + 2);
  u << across->head(n), (*along)[n], (*across)[n];
  return u;
}

class Charter {
 public:
  explicit Charter(Plane& plane) : plane_(plane), survey_(plane) {}

  void run(Spot start) {
    survey_.begin(start);
    Partition regions;
    for (int round = 1; round <= kMostRounds && !plane_.must_stop(); ++round) {
      trace_all_curves();
      regions = partition(plane_, survey_);
      if (regions.doubts.empty() || round == kMostRounds) break;
      regions.doubts.resize(std::min(regions.doubts.size(), kMostDoubtsARound));
      for (const Spot spot : regions.doubts)
        survey_.cross_at(spot + Spot(1.3e-4, 0.7e-4) * static_cast<double>(round));
    }
    survey_.report_failures();
    publish(std::move(regions));
    if (plane_.result.options.orbits) trace_all_orbit_curves();
    plane_.publish();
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
        if (junction && record.visits < 2) survey_.surround(record.spot, 2e-3);
      }
    }
  }

  void trace_all_orbit_curves() {
    const std::size_t plain = survey_.lines.size();
    // Folds of cycles start at generalised Hopf points, and torus curves where two modes meet.
    for (const MeetingRecord& record : plane_.points) {
      if (record.point.unstable == 0 && !record.point.frequencies.empty())
        survey_.surround(record.spot, 0.02);
    }
    trace_orbit_curves(plane_, survey_.lines, plain);
  }

  void publish(Partition found) {
    ChartResult& result = plane_.result;
    if (!found.doubts.empty()) {
      give_up(result, fmt::format("the counts of unstable roots do not fit the curves near {}: a "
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
  ChartResult result{{.model = model, .parameters = parameter_values(model.definition(), options)},
                     options};
  check_doublings(options.doublings);
  if (varied_parameter(options.vary[0], result) == varied_parameter(options.vary[1], result)) {
    throw InputError(fmt::format("vary: {} is given twice; a chart needs two different parameters",
                                 quote(options.vary[0].parameter)));
  }
  check_delays_in(model.definition(), result.parameters, options.vary);
  const auto start = start_in_box(result);
  if (!start) return result;
  Plane plane(result, start->head(start->size() - 2), observer);
  Charter(plane).run(plane.spot_of(*start));
  return result;
}

}  // namespace hopfline
