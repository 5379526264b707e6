#include "analysis/trace/orbit_tracer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/common.hpp"
#include "analysis/trace/rehearsal.hpp"
#include "continuation/corrector.hpp"

namespace hopfline::detail {
namespace {

constexpr double kFirstStep = 0.02;
/// Near a homoclinic orbit the tree of doublings has no end. No branch is started off another orbit
/// once those have used this many steps times mesh intervals, for each multiple that is asked for.
constexpr double kMostWorkPerMultiple = 2e4;

/// On the parent, the multiplier changes by 1 over 1/drift; the new branch is a few times smaller.
double first_step_for(double drift) { return std::min(kFirstStep, 0.1 / std::abs(drift)); }

class OrbitTracer {
 public:
  OrbitTracer(Ledger& ledger, const Field& field, EquilibriumTracer& equilibria)
      : ledger_(ledger),
        field_(field),
        equilibria_(equilibria),
        threads_(thread_count(ledger.options().threads)),
        pool_(threads_ > 1 ? threads_ : 0) {}

  void run(const std::vector<Orbit>& entries) {
    follow_seeds();
    for (const Orbit& orbit : entries) {
      if (ledger_.must_stop() || covers(orbit)) continue;
      trace_both_ways(orbit);
      follow_seeds();
    }
    if (!ledger_.must_stop()) report_not_followed();
  }

 private:
  void follow_seeds() {
    const double most_work =
        std::ldexp(kMostWorkPerMultiple, std::max(ledger_.options().doublings - 1, 5));
    while (!ledger_.must_stop()) {
      while (!equilibria_.hopf_seeds.empty()) queue_hopf(take(equilibria_.hopf_seeds));
      if (!hopf_jobs_.empty()) {
        const HopfJob job = take(hopf_jobs_);
        start_from(job.point, job.task, job.rehearsal.get());
      } else if (!seeds_.empty() && work_ < most_work) {
        std::iter_swap(seeds_.begin(),
                       std::max_element(seeds_.begin(), seeds_.end(), [this](auto& a, auto& b) {
                         return prominence(a) < prominence(b);
                       }));
        from_orbit(take(seeds_));
      } else {
        return;
      }
    }
  }

  /// The width of the cascade that starts at a seed, roughly: gaps shrink like multiple^-2.2.
  double prominence(const OrbitSeed& seed) const {
    const Orbit& orbit = *ledger_.points[seed.point].orbit;
    return std::abs(orbit.node.parameter_slope() / seed.drift) *
           std::pow(orbit.setting.multiple, 2.2);
  }

  template <typename Seed>
  static Seed take(std::deque<Seed>& queue) {
    Seed seed = std::move(queue.front());
    queue.pop_front();
    return seed;
  }

  /// Whether a branch is still to be started here.
  bool wanted(const PointRecord& record) const {
    const SpecialPoint& point = record.point;
    if (record.switched || (point.unstable > 0 && !ledger_.options().all)) return false;
    if (point.type == PointType::PeriodDoubling)
      return point.orbit->multiple < 1 << (ledger_.options().doublings - 1);
    return point.type == PointType::Hopf || point.type == PointType::CycleBranchPoint;
  }

  Walked walk(Ledger& ledger, const Orbit& start, PointId origin, double first_step) {
    const auto rehearse_doubling = [this](const Ledger& book, OrbitSeed& seed) {
      if (book.points[seed.point].point.type == PointType::PeriodDoubling)
        seed.rehearsal = rehearse(book, seed.point, doubling_task(seed.drift));
    };
    return OrbitWalk(ledger, start, origin, rehearse_doubling).walk(first_step);
  }

  std::shared_ptr<Rehearsal> rehearse(const Ledger& ledger, PointId origin,
                                      const Rehearsal::Task& task) {
    return threads_ > 1 && wanted(ledger.points[origin])
               ? std::make_shared<Rehearsal>(pool_, ledger, origin, task)
               : nullptr;
  }

  void queue_hopf(const HopfSeed& seed) {
    const auto task = [this, seed](Ledger& ledger, PointId origin) -> std::optional<Walked> {
      const auto start = start_at_hopf(field_, seed.equilibrium, seed.form, ledger.range().width(),
                                       mesh_tolerance_for(ledger.options().tolerance));
      if (!start) return {};
      return walk(ledger, *start, origin, kFirstStep);
    };
    hopf_jobs_.push_back({seed.point, task, rehearse(ledger_, seed.point, task)});
  }

  Rehearsal::Task doubling_task(double drift) {
    return [this, drift](Ledger& ledger, PointId origin) -> std::optional<Walked> {
      const PointRecord& record = ledger.points[origin];
      const auto start =
          record.point.multiplicity == 1 ? start_at_doubling(*record.orbit) : std::nullopt;
      if (!start) return {};
      return walk(ledger, *start, origin, first_step_for(drift));
    };
  }

  void start_from(PointId origin, const Rehearsal::Task& task, Rehearsal* rehearsal) {
    if (!wanted(ledger_.points[origin])) return;
    std::optional<Walked> walked =
        rehearsal != nullptr ? rehearsal->adopt(ledger_, origin) : std::nullopt;
    if (!walked) walked = task(ledger_, origin);
    if (walked) enter(std::move(*walked), origin);
  }

  void from_orbit(const OrbitSeed& seed) {
    PointRecord& record = ledger_.points[seed.point];
    if (record.point.type == PointType::PeriodDoubling)
      return start_from(seed.point, doubling_task(seed.drift), seed.rehearsal.get());
    if (!wanted(record) || record.point.multiplicity > 1) return;
    const Orbit& orbit = *record.orbit;
    OrbitProblem problem(orbit.setting, orbit.node);
    const auto start = crossing_start(problem, orbit.node);
    if (!start) return;
    record.switched = true;
    const double step = std::max(first_step_for(seed.drift), 1e-3);
    const auto trace = [&](const Node& node) {
      return enter(walk(ledger_, {orbit.setting, node}, seed.point, step), seed.point);
    };
    // The two sides of a pitchfork are mirror images, and a loop has been traced whole.
    if (trace(*start)) trace(start->reversed());
  }

  /// Lists a branch. Returns whether it may have a different other half beyond its origin.
  bool enter(Walked walked, PointId origin) {
    ledger_.points[origin].switched = true;
    if (!ledger_.points[origin].point.hopf)
      work_ += static_cast<double>(std::ssize(walked.samples) * walked.intervals);
    seeds_.insert(seeds_.end(), walked.seeds.begin(), walked.seeds.end());
    if (walked.samples.size() == 1 && walked.end.reason == EndReason::RangeEdge) return true;

    const std::size_t index = open_branch(walked);
    const EndRecord last = close(walked, index);
    ledger_.branches[index].ends = {EndRecord{reason_at(origin), origin}, last};
    link_doublings(walked.found, origin, last);
    return !walked.left_like_a_pitchfork && last.reason != EndReason::Closed;
  }

  std::size_t open_branch(Walked& walked) {
    ledger_.branches.push_back({{.kind = BranchKind::Orbit,
                                 .multiple = walked.multiple,
                                 .samples = std::move(walked.samples),
                                 .example = std::move(walked.example)}});
    return ledger_.branches.size() - 1;
  }

  /// Traces the branch through an orbit that is no special point.
  void trace_both_ways(const Orbit& orbit) {
    const double step = kFirstStep / std::pow(orbit.setting.multiple, 1.5);
    const Walked forward = walk(ledger_, orbit, kNoPoint, step);
    Walked backward{forward.multiple, forward.intervals, {forward.samples.front()}, forward.end};
    if (forward.end.reason != EndReason::Closed)
      backward = walk(ledger_, {orbit.setting, orbit.node.reversed()}, kNoPoint, step);

    const std::size_t index = open_branch(backward);
    const EndRecord first = close(backward, index);
    std::vector<Sample>& samples = ledger_.branches[index].branch.samples;
    std::reverse(samples.begin(), samples.end());
    std::optional<ExampleOrbit>& example = ledger_.branches[index].branch.example;
    example.reset();
    if (backward.found.empty() && forward.found.empty())
      example = {samples.size() - 1, data_of(orbit)};
    samples.insert(samples.end(), forward.samples.begin() + 1, forward.samples.end());
    const EndRecord last = close(forward, index);
    ledger_.branches[index].ends = {first, last};

    const auto is_doubling = [](const EndRecord& end) {
      return end.reason == EndReason::PeriodDoubling && end.point != kNoPoint;
    };
    for (const Walked* half : {&std::as_const(backward), &forward}) {
      seeds_.insert(seeds_.end(), half->seeds.begin(), half->seeds.end());
      if (is_doubling(first)) {
        link_doublings(half->found, first.point, last);
      } else if (is_doubling(last)) {
        link_doublings(half->found, last.point, first);
      }
    }
  }

  bool covers(const Orbit& orbit) const {
    const Sample wanted = sample_of(orbit.setting.collocation, orbit.node);
    const auto holds = [&](const Sample& from, const Sample& to) {
      return lies_between(wanted, from, to);
    };
    return std::any_of(
        ledger_.branches.begin(), ledger_.branches.end(), [&](const BranchRecord& record) {
          const std::vector<Sample>& samples = record.branch.samples;
          return record.branch.kind == BranchKind::Orbit &&
                 std::adjacent_find(samples.begin(), samples.end(), holds) != samples.end();
        });
  }

  /// Where the walk has shrunk onto another branch, finds that point and adds it to the samples.
  EndRecord close(const Walked& walked, std::size_t branch) {
    EndRecord end = walked.end;
    if (walked.unknown_limit) end.point = explore(*walked.unknown_limit);
    const bool shrank = end.reason == EndReason::Hopf || end.reason == EndReason::PeriodDoubling;
    if (shrank && end.point != kNoPoint) {
      ledger_.points[end.point].switched = true;
      std::vector<Sample>& samples = ledger_.branches[branch].branch.samples;
      samples.push_back(closing_sample(end.point, samples.back()));
    }
    return end;
  }

  EndReason reason_at(PointId origin) const {
    const PointType type = ledger_.points[origin].point.type;
    if (type == PointType::Hopf) return EndReason::Hopf;
    return type == PointType::PeriodDoubling ? EndReason::PeriodDoubling : EndReason::BranchPoint;
  }

  /// The orbit has shrunk onto a branch that was not known. One of equilibria is traced now.
  PointId explore(const Limit& limit) {
    const PointQuery& place = limit.place;
    const bool hopf = place.type == PointType::Hopf;
    Vector u(place.centre.size() + 1);
    u << place.centre, place.parameter;
    if (hopf && !equilibria_.covers(u)) equilibria_.trace_from(u);
    const PointId id = point_at(ledger_, limit);
    if (id == kNoPoint) {
      ledger_.give_up(
          fmt::format("a branch of orbits ends near {} at a {} that is not on any branch traced",
                      ledger_.where(place.parameter), hopf ? "Hopf point" : "period doubling"));
    }
    return id;
  }

  /// The orbit at the Hopf point or the doubling that a branch shrinks to.
  Sample closing_sample(PointId id, const Sample& neighbour) const {
    const PointRecord& record = ledger_.points[id];
    Sample sample{{ledger_.parameter_of(id)}, record.point.unstable, neighbour.resolved};
    sample.period = record.point.hopf ? record.period : 2 * record.period;
    sample.minimum = sample.maximum = record.point.state;
    for (const Sample& parent : ledger_.branches[record.branch].branch.samples) {
      if (record.point.orbit && parent.parameters == sample.parameters) {
        sample.minimum = parent.minimum;
        sample.maximum = parent.maximum;
      }
    }
    // A root λ becomes the multiplier exp(λT), of which one at 1 is trivial; a multiplier is
    // squared.
    bool trivial_dropped = !record.point.hopf;
    for (const Complex value : record.point.leading) {
      const Complex multiplier =
          record.point.hopf ? std::exp(value * sample.period) : value * value;
      const bool critical = std::abs(multiplier - 1.0) < 1e-6;
      if (critical && !std::exchange(trivial_dropped, true)) continue;
      sample.leading.push_back(critical ? 1 : multiplier);
    }
    return sample;
  }

  /// Hangs the doublings found on a branch under the doubling that it came from, or for a bubble
  /// under the nearer of its two ends.
  void link_doublings(const std::vector<PointId>& found, PointId origin, const EndRecord& end) {
    PointRecord& source = ledger_.points[origin];
    const bool doubled = source.point.type == PointType::PeriodDoubling;
    const PointId parent = doubled ? origin : source.parent;
    const PointId other = end.reason == EndReason::PeriodDoubling ? end.point : kNoPoint;
    for (const PointId id : found) {
      const auto distance = [&](PointId to) {
        return std::abs(ledger_.parameter_of(id) - ledger_.parameter_of(to));
      };
      const bool nearer_other =
          other != kNoPoint && (parent == kNoPoint || distance(other) < distance(parent));
      ledger_.points[id].parent = nearer_other ? other : parent;
    }
    // Only a chain's last point is asked; the range's edge or a failure leaves the question open.
    const bool whole = end.reason != EndReason::RangeEdge && end.reason != EndReason::Failed &&
                       end.reason != EndReason::Cancelled;
    if (doubled) source.ends_chain = whole;
    if (other != kNoPoint) ledger_.points[other].ends_chain = true;
  }

  void report_not_followed() {
    const auto left = std::count_if(seeds_.begin(), seeds_.end(), [&](const OrbitSeed& seed) {
      return wanted(ledger_.points[seed.point]);
    });
    if (left > 0) {
      ledger_.give_up(
          fmt::format("the tree of doublings is too large: the {} narrowest were not followed; "
                      "narrow the range or lower --doublings",
                      left));
    }
    for (const OrbitSeed& seed : seeds_) ledger_.points[seed.point].switched = true;
    for (PointId id = 0; id < std::ssize(ledger_.points); ++id) {
      const SpecialPoint& point = ledger_.points[id].point;
      if (!wanted(ledger_.points[id])) continue;
      ledger_.give_up(fmt::format("no orbits were followed from the special point ({}) at {}: {}",
                                  name_of(point.type), ledger_.where(ledger_.parameter_of(id)),
                                  point.multiplicity > 1
                                      ? "it is multiple, and several branches may leave it"
                                      : "no first orbit could be computed"));
    }
  }

  struct HopfJob {
    PointId point;
    Rehearsal::Task task;
    std::shared_ptr<Rehearsal> rehearsal;
  };

  Ledger& ledger_;
  const Field& field_;
  EquilibriumTracer& equilibria_;
  int threads_;
  Pool pool_;  ///< It ends after the queues, whose rehearsals are stopped by then.
  std::deque<HopfJob> hopf_jobs_;
  std::deque<OrbitSeed> seeds_;
  double work_ = 0;
};

}  // namespace

bool oscillates_without_orbits(const std::vector<BranchRecord>& branches) {
  const auto is_orbit = [](const BranchRecord& record) {
    return record.branch.kind == BranchKind::Orbit;
  };
  const auto oscillates = [](const Sample& s) {
    return s.unstable > 0 && s.leading.front().imag() != 0;
  };
  if (branches.empty() || std::any_of(branches.begin(), branches.end(), is_orbit)) return false;
  const std::vector<Sample>& samples = branches.front().branch.samples;
  return std::all_of(samples.begin(), samples.end(), oscillates);
}

void trace_orbits(Ledger& ledger, const Field& field, EquilibriumTracer& equilibria,
                  const std::vector<Orbit>& entries) {
  OrbitTracer(ledger, field, equilibria).run(entries);
}

}  // namespace hopfline::detail
