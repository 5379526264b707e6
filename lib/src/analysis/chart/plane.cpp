#include "analysis/chart/plane.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/trace/start.hpp"
#include "kinds/kinds.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {
namespace {

constexpr std::size_t kMostCurves = 1000;

// Empirical constants.
constexpr double kGenericLevel = 0.437;  // of the second parameter, at which sizes are measured
// Two points are one if they agree to these. Side branches of a pitchfork reach a point like a
// square root, so states match only roughly.
constexpr double kSameLocation = 1e-6;
constexpr double kSameFrequency = 1e-5;
constexpr double kSameState = 2e-2;

}  // namespace

Plane::Plane(ChartRequest wanted, const Vector& x, const Observer& watcher)
    : request(std::move(wanted)),
      observer(shared_among_threads(watcher)),
      model(request.common.model()),
      axes(request.axes),
      box{axes[0].range, axes[1].range},
      field(model, request.common.parameters(), std::array{axes[0].index, axes[1].index}),
      start(x),
      scales_(scales_at(request.common.at(axes[1], value_at(1, kGenericLevel)), axes[0], x)) {}

BoxPoint Plane::in_box(const Vector& u) const {
  const auto pair = u.tail(2);
  return {(pair[0] - box[0].low) / box[0].width(), (pair[1] - box[1].low) / box[1].width()};
}

double Plane::value_at(int axis, double share) const {
  return std::lerp(box[axis].low, box[axis].high, share);
}

Vector Plane::pair_at(BoxPoint location) const {
  return Eigen::Vector2d(value_at(0, location.real()), value_at(1, location.imag()));
}

std::vector<double> Plane::parameters_at(const Vector& pair) const {
  return request.common.at(axes, pair).parameters();
}

std::string Plane::where(BoxPoint location) const { return detail::where(axes, pair_at(location)); }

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

void Plane::progress(std::string_view what, BoxPoint location) const {
  if (observer.progress)
    observer.progress(fmt::format("{} curves; {} at {}", curves.size(), what, where(location)));
}

std::string subject_of(CurveKind kind) { return fmt::format("a curve ({})", name_of(kind)); }

std::string Plane::no_start(CurveKind kind, BoxPoint location) const {
  return fmt::format("no curve ({}) could be started at {}", name_of(kind), where(location));
}

void Plane::trace(const std::vector<CurveJob>& jobs) {
  for (auto next = jobs.begin(); next != jobs.end() && !must_stop();) {
    std::vector<const CurveJob*> batch;
    for (; next != jobs.end() && std::ssize(batch) < request.threads; ++next) {
      if (!next->is_known()) batch.push_back(&*next);
    }
    std::vector<CurveRecord> records(batch.size());
    side_by_side(batch.size(), request.threads, observer,
                 [&](std::size_t k) { records[k] = batch[k]->trace(); });
    for (std::size_t k = 0; k < batch.size() && curves.size() < kMostCurves; ++k) {
      if (k == 0 || !batch[k]->is_known()) add(std::move(records[k]));
    }
  }
}

void Plane::add(CurveRecord record) {
  pass_on(record.notes, notes);
  std::vector<PointId> ids;
  for (MeetingRecord& met : record.met) ids.push_back(add(std::move(met)));
  for (EndRecord& end : record.ends) end.point = end.point == kNoPoint ? kNoPoint : ids[end.point];
  if (record.curve.samples.size() > 1) curves.push_back(std::move(record));
}

PointId Plane::add(MeetingRecord record) {
  const auto close = [](double a, double b) { return std::abs(a - b) < kSameFrequency * a; };
  SpecialPoint& point = record.point;
  for (PointId id = 0; id < std::ssize(points); ++id) {
    MeetingRecord& known = points[id];
    const auto& frequencies = known.point.frequencies;
    if (known.point.type != point.type ||
        std::abs(known.location - record.location) > kSameLocation ||
        distance(as_vector(point.state), as_vector(known.point.state)) > kSameState ||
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

void Plane::publish(ChartResult& result) {
  pass_on(notes, result);
  if (observer.cancelled()) give_up(result, "cancelled before the chart was complete");
  if (curves.size() >= kMostCurves)
    give_up(result, fmt::format("stopped at the limit of {} curves", kMostCurves));
  Labels labels;
  for (MeetingRecord& record : points)
    record.point.label = labels.next(about(record.point.type).letters);
  for (CurveRecord& record : curves) {
    record.curve.label = labels.next(about(record.curve.kind).letters);
    record.curve.ends = labelled(record.ends, points);
    result.curves.push_back(std::move(record.curve));
  }
  for (MeetingRecord& record : points) {
    if (record.curve < result.curves.size())
      record.point.branch = result.curves[record.curve].label;
    result.points.push_back(std::move(record.point));
  }
}

CurveRecord joined(CurveRecord back, const CurveRecord& forth) {
  for (CurveSample& sample : back.curve.samples) sample.unstable_side = -sample.unstable_side;
  for (int& side : back.sides) side = -side;
  join_halves(back.curve.samples, forth.curve.samples);
  join_halves(back.path, forth.path);
  join_halves(back.sides, forth.sides);
  EndRecord last = forth.ends[1];
  if (last.point != kNoPoint) last.point += static_cast<PointId>(back.met.size());
  back.ends = {back.ends[1], back.ends[1].reason == EndReason::Closed ? back.ends[1] : last};
  back.met.insert(back.met.end(), forth.met.begin(), forth.met.end());
  pass_on(forth.notes, back.notes);
  return back;
}

}  // namespace hopfline::detail
