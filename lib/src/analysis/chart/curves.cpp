#include "analysis/chart/curves.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "analysis/chart/curve_walk.hpp"

#include "continuation/corrector.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants, in the problem's norm or in units of the box.
constexpr double kNearChord = 0.03;
constexpr double kChordOverlap = 0.7;  // of its length, from its middle
constexpr double kNearPath = 3e-3;
constexpr double kOnPath = 3e-4;
constexpr double kOnCurve = 1e-7;
constexpr double kSeedError = 1e-10;

std::unique_ptr<CurveProblem> problem_for(const Plane& plane, const CurveSeed& seed,
                                          const Vector& u) {
  if (seed.kind == CurveKind::Hopf)
    return std::make_unique<HopfCurve>(plane.field, plane.curve_scales(), u, seed.multiplicity);
  if (seed.kind == CurveKind::Fold)
    return std::make_unique<FoldCurve>(plane.field, plane.curve_scales(), u);
  if (seed.kind == CurveKind::BranchPoint) {
    return std::make_unique<BranchPointCurve>(
        plane.field, plane.curve_scales(), u,
        Eigen::Vector2d(seed.heading.real(), seed.heading.imag()));
  }
  const Vector scale = plane.equilibrium(seed.x, {}).scale;
  Index extinct = 0;
  Vector::NullaryExpr(scale.size(), [&](Index j) {
    return plane.model.positive[j] ? seed.x[j] / scale[j] : kInfinity;
  }).minCoeff(&extinct);
  return std::make_unique<BoundaryCurve>(plane.field, plane.curve_scales(), u, extinct);
}

/// Whether u lies on a known curve. Two curves can be closer than their polylines are accurate, so
/// the nearest point of a polyline is corrected before it is compared.
bool is_known(const Plane& plane, CurveProblem& problem, CurveKind kind, const Vector& u) {
  const BoxPoint location = plane.in_box(u);
  for (const CurveRecord& record : plane.curves) {
    for (std::size_t k = 1; record.curve.kind == kind && k < record.path.size(); ++k) {
      if (std::abs(plane.in_box(record.path[k]) - location) > kNearChord) continue;
      const Vector chord = record.path[k] - record.path[k - 1];
      const double along = problem.dot(u - record.path[k - 1], chord) / problem.dot(chord, chord);
      const Vector foot = record.path[k - 1] + along * chord;
      if (!(std::abs(along - 0.5) < kChordOverlap) || problem.norm(foot - u) > kNearPath) continue;
      const auto exact =
          correct(problem, foot, chord.cwiseProduct(problem.weights()) / problem.norm(chord));
      if (problem.norm((exact ? exact->u : foot) - u) < (exact ? kOnCurve : kOnPath)) return true;
    }
  }
  return false;
}

std::vector<CurveSeed> seeds_on(const Line& line) {
  const BoxPoint heading = line.axis == 0 ? BoxPoint(0, 1) : BoxPoint(1, 0);
  std::vector<CurveSeed> seeds;
  for (PointId id = 0; id < std::ssize(line.diagram.points); ++id) {
    const SpecialPoint& point = line.diagram.points[id].point;
    if (point.orbit || (!point.hopf && point.multiplicity > 1))
      continue;  // The line has reported the latter.
    const CurveKind steady =
        point.type == PointType::Fold ? CurveKind::Fold : CurveKind::BranchPoint;
    seeds.push_back({point.hopf ? CurveKind::Hopf : steady, as_vector(point.state),
                     line.in_box(line.diagram.parameter_of(id)), heading,
                     point.hopf ? point.hopf->omega : 0, point.multiplicity});
  }
  for (const auto& [branch, ends] : line.diagram.branches) {
    for (const int k : {0, 1}) {
      if (branch.kind != BranchKind::Equilibrium || ends[k].reason != EndReason::Negative ||
          ends[k].point != kNoPoint)
        continue;
      const Sample& last = k == 0 ? branch.samples.front() : branch.samples.back();
      seeds.push_back(
          {CurveKind::Boundary, as_vector(last.state), line.in_box(last.parameters[0]), heading});
    }
  }
  return seeds;
}

/// Moves a start that is on an edge but for rounding onto it. False if it is outside the box.
bool snap_into_box(const Plane& plane, Node& start) {
  for (int axis = 0; axis < 2; ++axis) {
    double& value = start.u.tail(2)[axis];
    const Interval range = plane.box[axis];
    if (!range.contains(value, kSeedError * range.width())) return false;
    if (!range.contains(value, -kOnEdge * range.width()))
      value = value - range.low < range.high - value ? range.low : range.high;
  }
  return true;
}

CurveRecord traced_both_ways(const Plane& plane, const CurveSeed& seed, Node start) {
  const auto problem = problem_for(plane, seed, start.u);
  if (problem->linearize(start.u)) start.spectrum = problem->spectrum(start, {}, 0);
  CurveRecord back{{.kind = seed.kind, .multiplicity = seed.multiplicity}};
  CurveRecord forth = back;
  CurveWalk(plane, *problem, back).walk(start.reversed());
  if (back.ends[1].reason != EndReason::Closed)
    CurveWalk(plane, *problem_for(plane, seed, start.u), forth).walk(start);
  CurveRecord record = joined(std::move(back), forth);
  // A curve may touch the box in a corner only, and a branch point may exist on one line only.
  const auto leaves_start = [&](const Vector& v) {
    return std::abs(plane.in_box(v) - plane.in_box(start.u)) > kOnCurve;
  };
  if (std::none_of(record.path.begin(), record.path.end(), leaves_start))
    record.curve.samples.clear();
  return record;
}

/// If a curve is `expected` there, it is a failure that none can be started.
CurveJob job_for(const Plane& plane, const CurveSeed& seed, bool expected) {
  Vector u(seed.x.size() + 3);
  u << seed.x, seed.omega, plane.pair_at(seed.location);
  const auto problem = problem_for(plane, seed, u);
  Vector heading = Vector::Zero(u.size());
  heading.tail(2) << seed.heading.real() * plane.box[0].width(),
      seed.heading.imag() * plane.box[1].width();
  auto start = node_near(*problem, u, heading);
  if (start) u = start->u;
  if (start && !snap_into_box(plane, *start)) start.reset();
  return {[&plane, seed, u] { return is_known(plane, *problem_for(plane, seed, u), seed.kind, u); },
          [&plane, seed, start, expected] {
            CurveRecord record = start ? traced_both_ways(plane, seed, *start) : CurveRecord();
            if (!start && expected) give_up(record.notes, plane.no_start(seed.kind, seed.location));
            return record;
          }};
}

}  // namespace

void trace_curve(Plane& plane, const CurveSeed& seed) {
  plane.trace({job_for(plane, seed, false)});
}

void trace_curves_across(Plane& plane, const Line& line) {
  std::vector<CurveJob> jobs;
  for (const CurveSeed& seed : seeds_on(line)) {
    // On an edge the equations may degenerate, and that is no curve that cuts the box.
    const bool inner = !on_edge(seed.location);
    if (inner || seed.kind == CurveKind::Hopf || !line.generic)
      jobs.push_back(job_for(plane, seed, line.generic && inner));
  }
  plane.trace(jobs);
}

}  // namespace hopfline::detail
