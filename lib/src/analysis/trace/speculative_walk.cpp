#include "analysis/trace/speculative_walk.hpp"

#include <algorithm>
#include <atomic>

namespace hopfline::detail {

/// What the two threads share.
struct SpeculativeWalk::Shared {
  explicit Shared(const Diagram& real)
      : diagram(real.request, {.cancelled = [this] { return stopped.load(); }}) {}

  std::atomic<bool> begun = false;
  std::atomic<bool> stopped = false;

  Diagram diagram;
  std::optional<Walked> walked;
};

SpeculativeWalk::SpeculativeWalk(Pool& pool, const Diagram& diagram, PointId origin, Task task)
    : shared_(std::make_shared<Shared>(diagram)) {
  shared_->diagram.points.push_back(diagram.points[origin]);
  // The job's state lives as long as `done_`, and must not keep the shared part from being freed.
  done_ = pool.submit([weak = std::weak_ptr(shared_), task = std::move(task)] {
    const std::shared_ptr<Shared> shared = weak.lock();
    if (shared && !shared->begun.exchange(true)) shared->walked = task(shared->diagram, 0);
  });
}

SpeculativeWalk::~SpeculativeWalk() { shared_->stopped = true; }

std::optional<Walked> SpeculativeWalk::adopt(Diagram& diagram, PointId origin) {
  if (!shared_->begun.exchange(true)) return {};
  wait_for(done_, [&] {
    if (diagram.observer.progress)
      diagram.observer.progress("orbits from " + diagram.where(diagram.parameter_of(origin)));
    if (diagram.must_stop()) shared_->stopped = true;
  });
  std::optional<Walked> walked = std::move(shared_->walked);
  const auto matches_another = [&](const PointQuery& query) {
    const PointId id = diagram.find(query);
    return id != kNoPoint && id != origin;
  };
  if (!walked || std::any_of(walked->queries.begin(), walked->queries.end(), matches_another))
    return {};

  const auto offset = static_cast<PointId>(diagram.points.size()) - 1;
  const auto renumber = [&](PointId& id) {
    if (id != kNoPoint) id = id == 0 ? origin : id + offset;
  };
  renumber(walked->end.point);
  std::for_each(walked->found.begin(), walked->found.end(), renumber);

  std::deque<PointRecord>& points = shared_->diagram.points;
  for (auto point = points.begin() + 1; point != points.end(); ++point) {
    diagram.points.emplace_back(std::move(*point)).branch =
        static_cast<int>(diagram.branches.size());
  }
  pass_on(shared_->diagram.notes, diagram.notes);
  return walked;
}

}  // namespace hopfline::detail
