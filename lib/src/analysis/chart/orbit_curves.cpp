#include "analysis/chart/orbit_curves.hpp"

#include <algorithm>

#include "analysis/chart/departures.hpp"
#include "analysis/chart/homoclinic_curves.hpp"
#include "analysis/chart/orbit_check.hpp"
#include "analysis/chart/orbit_curve_walk.hpp"
#include "analysis/chart/orbit_grid.hpp"
#include "analysis/trace/orbit_tracer.hpp"
#include "model/linearity.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants.
/// The steps along orbits that the lines share, in each stage of the search.
constexpr int kStepsOfAllLines = 16'000;
constexpr int kStepsBornUnstable = 4000;
constexpr int kMostSharers = 30;  // With more lines, each still gets this share.
/// One bifurcation can make stable an orbit that is born with this many unstable multipliers.
constexpr int kLeastUnstable = 2;

/// A special point of orbits whose curve is wanted.
struct OrbitSeed {
  const Line* line;
  const PointRecord* record;
};

/// Returns the depth down to which the budget left none out.
int trace_curves_through(Plane& plane, const std::vector<OrbitSeed>& seeds) {
  std::vector<CurveJob> jobs;
  for (const OrbitSeed& seed : seeds) {
    const SpecialPoint& point = seed.record->point;
    const auto kind = curve_kind_of(plane, point.type);
    // At a multiple point several curves meet, and the test function does not tell them apart.
    if (!kind || point.multiplicity > 1) continue;
    jobs.push_back(
        {[&plane, seed] { return is_on_a_curve(plane, *seed.line, seed.record->point); },
         [&plane, seed, kind] { return trace_orbit_curve(plane, *seed.line, *seed.record, *kind); },
         point.unstable});
  }
  const int reached = plane.trace(jobs);
  merge_orbit_curves(plane);
  return reached;
}

/// The points on the lines from the `first` on, those that bound stability first.
std::vector<OrbitSeed> response_seeds(const Survey& survey, std::size_t first) {
  std::vector<OrbitSeed> seeds;
  // The generic lines have the better ones.
  for (const bool generic : {true, false}) {
    for (std::size_t k = first; k < survey.lines.size(); ++k) {
      for (const PointRecord& record : survey.lines[k].diagram.points) {
        if (survey.lines[k].generic == generic) seeds.push_back({&survey.lines[k], &record});
      }
    }
  }
  std::ranges::stable_sort(seeds, {},
                           [](const OrbitSeed& seed) { return seed.record->point.unstable; });
  return seeds;
}

/// Passes on why curves were given up, where that matters.
void report_troubles(Plane& plane) {
  for (const CurveRecord& record : plane.curves) {
    for (const int end : {0, 1}) {
      Notes trouble = record.troubles[end];
      const CurveSample& last =
          end == 0 ? record.curve.samples.front() : record.curve.samples.back();
      trouble.complete = trouble.complete || (last.unstable > 0 && !plane.request.all);
      pass_on(trouble, plane.notes);
    }
  }
}

class OrbitCharter {
 public:
  OrbitCharter(Plane& plane, Survey& survey)
      : plane_(plane), survey_(survey), listed_(survey.lines.size()) {}

  void run(std::size_t plain) {
    plane_.progress("orbits", {0, 0});
    search_lines(plain);
    const std::vector<OrbitSeed> wanted = seeds();
    trace_departures(plane_);
    trace_curves_through(plane_, wanted);
    attach_departures(plane_, omissions_);
    trace_homoclinic_curves(plane_, survey_);
    if (!plane_.observer.cancelled()) check(wanted);
  }

 private:
  /// Traces the orbits of the first so many lines, which share these steps.
  void trace_lines(std::size_t count, int steps,
                   const std::function<void(Line&, std::size_t)>& prepare) {
    side_by_side(count, plane_.request.threads, plane_.observer, [&](std::size_t k) {
      Line& line = survey_.lines[k];
      line.allow_steps(steps / std::min(static_cast<int>(count), kMostSharers));
      prepare(line, k);
      trace_orbits(line.diagram, line.field, line.tracer);
    });
  }

  /// First the orbits born where stability changes, then those born unstable.
  void search_lines(std::size_t plain) {
    const bool all = plane_.request.all;
    trace_lines(survey_.lines.size(), kStepsOfAllLines,
                [&](Line& line, std::size_t k) { line.diagram.request.all = k >= plain; });
    for (std::size_t k = 0; k < survey_.lines.size(); ++k)
      listed_[k] = survey_.lines[k].diagram.points.size();
    note_unfinished(plain, "orbits born where stability changes", true);

    trace_lines(
        survey_.grid, all ? kStepsOfAllLines : kStepsBornUnstable, [&](Line& line, std::size_t) {
          line.diagram.request.all = true;
          for (PointRecord& record : line.diagram.points)
            record.switched = record.switched || (!all && record.point.unstable > kLeastUnstable);
        });
    note_unfinished(survey_.grid, "orbits born unstable", all);

    for (std::size_t k = 0; k < survey_.grid; ++k) {
      survey_.lines[k].diagram.request.all = false;
      survey_.lines[k].allow_steps(kStepsOfAllLines / static_cast<int>(survey_.grid));
    }
    share_stable_orbits(plane_, survey_, omissions_);
    note_unfinished(survey_.grid, "orbits that enter a line from the side", true);
  }

  void note_unfinished(std::size_t count, const std::string& which, bool matters) {
    for (std::size_t k = 0; k < count; ++k) {
      const Line& line = survey_.lines[k];
      if (!line.is_out_of_steps()) continue;
      const std::vector<BranchRecord>& branches = line.diagram.branches;
      omissions_.add(
          "some " + which + ", for which the budget of work did not last",
          line.in_box(branches.empty() ? line.diagram.range().low
                                       : branches.back().branch.samples.back().parameters[0]),
          matters);
    }
  }

  /// Those that bound stability go first. Unless all are asked for, they are the only ones on
  /// orbits of the later stages.
  std::vector<OrbitSeed> seeds() const {
    std::vector<OrbitSeed> found;
    for (std::size_t k = 0; k < survey_.lines.size(); ++k) {
      const auto& points = survey_.lines[k].diagram.points;
      for (std::size_t id = 0; id < points.size(); ++id) {
        if (points[id].orbit &&
            (plane_.request.all || id < listed_[k] || points[id].point.unstable == 0))
          found.push_back({&survey_.lines[k], &points[id]});
      }
    }
    std::ranges::stable_sort(found, {}, [](const OrbitSeed& seed) {
      return std::pair(seed.record->point.unstable > 0, seed.record->orbit->setting.multiple);
    });
    return found;
  }

  void check(const std::vector<OrbitSeed>& wanted) {
    report_troubles(plane_);
    for (const auto& [line, record] : wanted) check_point(plane_, *line, record->point, omissions_);
    if (plane_.request.all && plane_.is_spent())
      give_up(plane_.notes,
              "the curves of orbits stopped at their budget of work; those that bound stability "
              "were done first");
    for (const Line& line : survey_.lines) {
      if (line.generic) check_branches(line, omissions_);
    }

    omissions_.report(plane_);
    const auto misses_orbits = [](const Line& line) {
      return oscillates_without_orbits(line.diagram.branches);
    };
    if (std::ranges::all_of(survey_.lines, misses_orbits)) {
      warn(plane_.notes,
           "the equilibrium is unstable and oscillates throughout, but orbits born outside the box "
           "are not followed; to see their curves, widen it to take in their Hopf curve");
    }
  }

  Plane& plane_;
  Survey& survey_;
  std::vector<std::size_t> listed_;  ///< The number of each line's points after the first stage.
  Omissions omissions_;
};

}  // namespace

void trace_response_curves(Plane& plane, const Survey& survey, std::size_t first) {
  plane.depth = std::min(plane.depth, trace_curves_through(plane, response_seeds(survey, first)));
}

void finish_response_curves(Plane& plane, Survey& survey) {
  if (plane.request.orbits && !is_forced_and_linear(plane.model)) {
    plane.work = 0;
    side_by_side(survey.grid, plane.request.threads, plane.observer, [&](std::size_t k) {
      Line& line = survey.lines[k];
      line.allow_steps(kStepsOfAllLines / static_cast<int>(survey.grid));
      line.diagram.request.all = plane.request.all;
      line.diagram.request.doublings = plane.request.doublings;
      trace_orbits(line.diagram, line.field, line.tracer);
    });
    trace_curves_through(plane, response_seeds(survey, 0));
  }
  if (plane.observer.cancelled()) return;
  report_troubles(plane);
  Omissions omissions;
  for (const auto& [line, record] : response_seeds(survey, 0))
    check_point(plane, *line, record->point, omissions);
  for (const Line& line : survey.lines) {
    if (line.generic) check_branches(line, omissions);
  }
  omissions.report(plane);
}

void trace_orbit_curves(Plane& plane, Survey& survey, std::size_t plain) {
  OrbitCharter(plane, survey).run(plain);
}

}  // namespace hopfline::detail
