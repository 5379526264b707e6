#include "analysis/trace/rehearsal.hpp"

#include <algorithm>
#include <atomic>

namespace hopfline::detail {

/// What the two threads share.
struct Rehearsal::Stage {
  explicit Stage(const Ledger& real)
      : result(real.blank_result()),
        observer{.cancelled = [this] { return stopped.load(); }},
        ledger(real.apart(result, observer)) {}

  std::atomic<bool> begun = false;
  std::atomic<bool> stopped = false;
  TraceResult result;
  Observer observer;
  Ledger ledger;
  std::optional<Walked> walked;
};

Rehearsal::Rehearsal(Pool& pool, const Ledger& ledger, PointId origin, Task task)
    : stage_(std::make_shared<Stage>(ledger)) {
  stage_->ledger.points.push_back(ledger.points[origin]);
  // The job's state lives as long as `done_`, and must not keep the stage from being freed.
  done_ = pool.submit([weak = std::weak_ptr(stage_), task = std::move(task)] {
    const std::shared_ptr<Stage> stage = weak.lock();
    if (stage && !stage->begun.exchange(true)) stage->walked = task(stage->ledger, 0);
  });
}

Rehearsal::~Rehearsal() { stage_->stopped = true; }

std::optional<Walked> Rehearsal::adopt(Ledger& ledger, PointId origin) {
  if (!stage_->begun.exchange(true)) return {};
  wait_for(done_, [&] {
    ledger.progress("orbits", ledger.parameter_of(origin));
    if (ledger.must_stop()) stage_->stopped = true;
  });
  std::optional<Walked> walked = std::move(stage_->walked);
  const auto matches_another = [&](const PointQuery& query) {
    const PointId id = ledger.find(query);
    return id != kNoPoint && id != origin;
  };
  if (!walked || std::any_of(walked->queries.begin(), walked->queries.end(), matches_another))
    return {};

  const auto offset = static_cast<PointId>(ledger.points.size()) - 1;
  const auto renumber = [&](PointId& id) {
    if (id != kNoPoint) id = id == 0 ? origin : id + offset;
  };
  renumber(walked->end.point);
  std::for_each(walked->found.begin(), walked->found.end(), renumber);
  for (OrbitSeed& seed : walked->seeds) renumber(seed.point);
  std::deque<PointRecord>& points = stage_->ledger.points;
  for (auto point = points.begin() + 1; point != points.end(); ++point) {
    ledger.points.emplace_back(std::move(*point)).branch = static_cast<int>(ledger.branches.size());
  }
  for (const std::string& warning : stage_->result.warnings)
    stage_->result.complete ? ledger.warn(warning) : ledger.give_up(warning);
  return walked;
}

}  // namespace hopfline::detail
