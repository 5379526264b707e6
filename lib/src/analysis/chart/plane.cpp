#include "analysis/chart/plane.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/common.hpp"
#include "analysis/trace/start.hpp"
#include "kinds/kinds.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {
namespace {

constexpr std::size_t kMostCurves = 1000;

Interval interval_of(const Range& range) { return {range.low, range.high}; }

}  // namespace

Plane::Plane(ChartResult& chart, const Vector& x, const Observer& watcher)
    : result(chart),
      observer(shared_among_threads(watcher)),
      threads(thread_count(chart.options.threads)),
      model(chart.model.definition()),
      varied{parameter_index(model, chart.options.vary[0].parameter),
             parameter_index(model, chart.options.vary[1].parameter)},
      box{interval_of(chart.options.vary[0]), interval_of(chart.options.vary[1])},
      field(model, chart.parameters, varied),
      start(x),
      scales_(scales_at(model, parameters_at(pair_at({0, 0.437})), varied[0], box[0], x)) {}

Spot Plane::spot_of(const Vector& u) const {
  const auto pair = u.tail(2);
  return {(pair[0] - box[0].low) / box[0].width(), (pair[1] - box[1].low) / box[1].width()};
}

double Plane::value_at(int axis, double share) const {
  return std::lerp(box[axis].low, box[axis].high, share);
}

Vector Plane::pair_at(Spot spot) const {
  return Eigen::Vector2d(value_at(0, spot.real()), value_at(1, spot.imag()));
}

std::vector<double> Plane::parameters_at(const Vector& pair) const {
  std::vector<double> values = result.parameters;
  for (int axis = 0; axis < 2; ++axis) values[varied[axis]] = pair[axis];
  return values;
}

std::string Plane::where(Spot spot) const {
  const Vector pair = pair_at(spot);
  return fmt::format("{} = {:.6g}, {} = {:.6g}", model.parameters[varied[0]], pair[0],
                     model.parameters[varied[1]], pair[1]);
}

EquilibriumProblem::Scales Plane::line_scales(int axis) const {
  return {scales_.floor, scales_.units, box[axis].width()};
}

CurveProblem::Scales Plane::curve_scales() const {
  return {scales_.floor, scales_.units.rate, Eigen::Vector2d(box[0].width(), box[1].width())};
}

Equilibrium Plane::equilibrium(const Vector& x, const Vector& pair) const {
  return {x, pair, state_scale(x, scales_.floor), scales_.units.rate};
}

double Plane::distance(const Vector& x, const Vector& y) const {
  return (x - y).cwiseQuotient(state_scale(x, scales_.floor)).lpNorm<Eigen::Infinity>();
}

bool Plane::must_stop() const { return observer.cancelled() || curves.size() >= kMostCurves; }

void Plane::progress(std::string_view what, Spot spot) const {
  if (observer.progress)
    observer.progress(fmt::format("{} curves; {} at {}", curves.size(), what, where(spot)));
}

void Plane::end(CurveRecord& record, Ending ending, Spot spot) const {
  if (ending == Ending::Edge || ending == Ending::Closed) {
    record.ends[1] = {ending == Ending::Edge ? EndReason::RangeEdge : EndReason::Closed};
    return;
  }
  record.failures.push_back(fmt::format("a curve ({}) could not be followed beyond {}",
                                        name_of(record.curve.kind), where(spot)));
  record.ends[1] = {EndReason::Failed};
}

std::string Plane::no_start(CurveKind kind, Spot spot) const {
  return fmt::format("no curve ({}) could be started at {}", name_of(kind), where(spot));
}

void Plane::trace(const std::vector<CurveJob>& jobs) {
  for (auto next = jobs.begin(); next != jobs.end() && !must_stop();) {
    std::vector<const CurveJob*> batch;
    for (; next != jobs.end() && std::ssize(batch) < threads; ++next) {
      if (!next->is_known()) batch.push_back(&*next);
    }
    std::vector<CurveRecord> records(batch.size());
    side_by_side(batch.size(), threads, observer,
                 [&](std::size_t k) { records[k] = batch[k]->trace(); });
    for (std::size_t k = 0; k < batch.size() && curves.size() < kMostCurves; ++k) {
      if (k == 0 || !batch[k]->is_known()) add(std::move(records[k]));
    }
  }
}

void Plane::add(CurveRecord record) {
  for (const std::string& failure : record.failures) give_up(result, failure);
  std::vector<PointId> ids;
  for (MeetingRecord& met : record.met) ids.push_back(add(std::move(met)));
  for (EndRecord& end : record.ends) end.point = end.point == kNoPoint ? kNoPoint : ids[end.point];
  if (record.curve.samples.size() > 1) curves.push_back(std::move(record));
}

PointId Plane::add(MeetingRecord record) {
  // Side branches of a pitchfork reach a point like a square root, so states match only roughly.
  const auto close = [](double a, double b) { return std::abs(a - b) < 1e-5 * a; };
  SpecialPoint& point = record.point;
  for (PointId id = 0; id < std::ssize(points); ++id) {
    MeetingRecord& known = points[id];
    const auto& frequencies = known.point.frequencies;
    if (known.point.type != point.type || std::abs(known.spot - record.spot) > 1e-6 ||
        distance(as_vector(point.state), as_vector(known.point.state)) > 2e-2 ||
        !std::equal(frequencies.begin(), frequencies.end(), point.frequencies.begin(),
                    point.frequencies.end(), close)) {
      continue;
    }
    ++known.visits;
    if (point.error < known.point.error) known.point = std::move(point);
    return id;
  }
  record.curve = curves.size();
  points.push_back(std::move(record));
  return static_cast<PointId>(points.size() - 1);
}

void Plane::publish() {
  if (observer.cancelled()) give_up(result, "cancelled before the chart was complete");
  if (curves.size() >= kMostCurves)
    give_up(result, fmt::format("stopped at the limit of {} curves", kMostCurves));
  std::map<std::string_view, int> counts;
  const auto next_label = [&](std::string_view prefix) {
    return fmt::format("{}{}", prefix, ++counts[prefix]);
  };
  for (MeetingRecord& record : points)
    record.point.label = next_label(about(record.point.type).letters);
  for (CurveRecord& record : curves) {
    record.curve.label = next_label(about(record.curve.kind).letters);
    for (std::size_t k = 0; k < record.ends.size(); ++k) {
      const auto [reason, point] = record.ends[k];
      record.curve.ends[k] = {reason, point == kNoPoint ? "" : points[point].point.label};
    }
    result.curves.push_back(std::move(record.curve));
  }
  for (MeetingRecord& record : points) {
    if (record.curve < result.curves.size())
      record.point.branch = result.curves[record.curve].label;
    result.points.push_back(std::move(record.point));
  }
}

CurveRecord joined(CurveRecord back, const CurveRecord& forth) {
  const auto join = [](auto& first, const auto& second) {
    std::reverse(first.begin(), first.end());
    if (!second.empty()) first.insert(first.end(), second.begin() + 1, second.end());
  };
  for (CurveSample& sample : back.curve.samples) sample.unstable_side = -sample.unstable_side;
  for (int& side : back.sides) side = -side;
  join(back.curve.samples, forth.curve.samples);
  join(back.path, forth.path);
  join(back.sides, forth.sides);
  EndRecord last = forth.ends[1];
  if (last.point != kNoPoint) last.point += static_cast<PointId>(back.met.size());
  back.ends = {back.ends[1], back.ends[1].reason == EndReason::Closed ? back.ends[1] : last};
  back.met.insert(back.met.end(), forth.met.begin(), forth.met.end());
  back.failures.insert(back.failures.end(), forth.failures.begin(), forth.failures.end());
  return back;
}

}  // namespace hopfline::detail
