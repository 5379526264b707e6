#include "analysis/chart/orbit_curves.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>

#include "analysis/trace/orbit_tracer.hpp"
#include "analysis/trace/orbit_walk.hpp"
#include "continuation/corrector.hpp"
#include "numerics/parallel.hpp"
#include "orbits/orbit_curve.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants. Lengths are in units of the box.
constexpr double kPeriodWeight = 0.2;  // of its logarithm, as a third coordinate
constexpr double kOffChord = 0.06;     // of its length, by which a curve may stray from it
constexpr double kOffSample = 1e-6;
constexpr std::size_t kFewestInALoop = 8;
constexpr double kShrunk = 0.3;  // of the largest amplitude
constexpr double kLastStretch = 4e-4;
constexpr double kNearlyReal = 0.02;
constexpr double kLongPeriod = 3;  // times the first
constexpr double kStalled = 1e-4;  // the parameters' speed

/// Where a sample lies, in units of the box and of its period.
Eigen::Vector3d place_of(const Plane& plane, const CurveSample& sample) {
  const BoxPoint location =
      plane.in_box(Eigen::Vector2d(sample.parameters[0], sample.parameters[1]));
  return {location.real(), location.imag(), kPeriodWeight * std::log(sample.period)};
}

bool passes(const Plane& plane, const CurveSample& from, const CurveSample& to,
            const CurveSample& target) {
  const Eigen::Vector3d offset = place_of(plane, target) - place_of(plane, from);
  const Eigen::Vector3d chord = place_of(plane, to) - place_of(plane, from);
  const double along = std::clamp(offset.dot(chord) / chord.squaredNorm(), 0.0, 1.0);
  return (offset - along * chord).norm() < kOffChord * chord.norm() + kOffSample;
}

bool starts_on_known_curve(const Plane& plane, const Curve& curve) {
  const auto through = [&](const CurveSample& a, const CurveSample& b) {
    return passes(plane, a, b, curve.samples[0]);
  };
  return std::any_of(plane.curves.begin(), plane.curves.end(), [&](const CurveRecord& known) {
    const std::vector<CurveSample>& samples = known.curve.samples;
    return known.curve.kind == curve.kind && known.curve.multiple == curve.multiple &&
           std::adjacent_find(samples.begin(), samples.end(), through) != samples.end();
  });
}

/// Follows a curve of orbits one way.
class OrbitCurveWalk final : Walk {
 public:
  OrbitCurveWalk(const Plane& plane, const Orbit& seed, Complex critical, CurveRecord& record)
      : Walk(plane.axes, record.notes, plane.observer, subject_of(record.curve.kind)),
        plane_(plane),
        problem_(seed.setting, seed.node, critical),
        record_(record) {}

  std::optional<Node> start_at(const Vector& u, const Vector& heading) {
    auto node = node_near(problem_, u, heading);
    if (!node) return {};
    for (Index k = u.size() - 2; k < u.size(); ++k)
      node->u[k] = heading[k] != 0 ? u[k] : node->u[k];
    node->spectrum = problem_.spectrum(*node, {}, 0);
    record_.curve.samples = {sample(*node)};
    return node;
  }

  void walk(const Node& start) {
    record_.ends[1] =
        run(problem_, start, {.first_step = 0.01, .shortest_step = 1e-5, .most_steps = 2000});
  }

 private:
  CurveSample sample(const Node& node) const {
    const Collocation& scheme = problem_.orbits().collocation();
    const Sample orbit = sample_of(scheme, node);
    const Vector pair = scheme.parameters(node.u);
    return {.parameters = {pair[0], pair[1]},
            .unstable = orbit.unstable,
            .period = orbit.period,
            .minimum = orbit.minimum,
            .maximum = orbit.maximum};
  }

  Events events(const Segment& /*segment*/) override { return {}; }
  std::optional<EndRecord> record(const Segment& /*segment*/, const Event& /*event*/) override {
    return {};
  }

  std::optional<EndRecord> review(const Segment& segment, bool /*located*/) override {
    if (problem_.resolved()) return {};
    return fail(segment.from.u,
                "its orbits become too sensitive for their multipliers to be computed");
  }

  void add_sample(const Segment& /*segment*/, const Node& node, double /*position*/) override {
    record_.curve.samples.push_back(sample(node));
  }

  double positivity(const Vector& u) const override {
    return least_population(plane_.model, problem_.orbits().collocation(), u);
  }

  std::optional<EndRecord> after(const Segment& segment) override {
    std::vector<CurveSample>& samples = record_.curve.samples;
    const std::size_t count = samples.size();
    const bool onward =
        count > kFewestInALoop && (place_of(plane_, samples[1]) - place_of(plane_, samples[0]))
                                          .dot(place_of(plane_, samples[count - 1]) -
                                               place_of(plane_, samples[count - 2])) > 0;
    if (onward && passes(plane_, samples[count - 2], samples[count - 1], samples[0])) {
      samples.back() = samples.front();
      return EndRecord{EndReason::Closed};
    }
    return segment.last ? std::nullopt : natural_end(segment.to);
  }

  std::optional<EndRecord> natural_end(const Node& node) {
    const auto [amplitude, slope] = problem_.orbits().amplitude(node);
    largest_amplitude_ = std::max(largest_amplitude_, amplitude);
    // What is left of the curve is quadratic in the amplitude, or in the multiplier's angle.
    const double speed =
        node.tangent.tail(2).cwiseQuotient(plane_.curve_scales().parameters).norm();
    if (slope < 0 && amplitude < kShrunk * largest_amplitude_ &&
        speed * amplitude / -slope < kLastStretch) {
      return EndRecord{record_.curve.multiple == 1 ? EndReason::Hopf : EndReason::PeriodDoubling};
    }
    if (record_.curve.kind == CurveKind::Torus && problem_.critical().imag() < kNearlyReal &&
        problem_.critical().imag() < last_height_)
      return EndRecord{EndReason::Resonance};
    last_height_ = problem_.critical().imag();
    const CurveSample& last = record_.curve.samples.back();
    if (last.period > kLongPeriod * record_.curve.samples.front().period && speed < kStalled)
      return EndRecord{EndReason::UnboundedPeriod};
    return {};
  }

  const Plane& plane_;
  OrbitCurve problem_;
  CurveRecord& record_;
  double largest_amplitude_ = 0;
  double last_height_ = 0;
};

/// The orbit of a line's trace, as one in both parameters.
Orbit in_the_plane(const Plane& plane, const Line& line, const Orbit& orbit) {
  const Collocation& scheme = orbit.setting.collocation;
  Orbit result = orbit;
  result.setting.collocation = Collocation(plane.field, scheme.scale(), scheme.mesh());
  result.setting.parameter_sizes = plane.curve_scales().parameters;
  result.setting.mesh_tolerance = mesh_tolerance_for(plane.request.common.tolerance);
  for (Vector* vector : {&result.node.u, &result.node.tangent})
    vector->conservativeResize(vector->size() + 1);
  result.node.u.tail(2) = plane.pair_at(line.in_box(orbit.node.parameter()));
  result.node.tangent.tail(2) = orbit.node.parameter_slope() * Vector::Unit(2, line.axis);
  return result;
}

CurveJob job_for(const Plane& plane, const Line& line, const PointRecord& record) {
  const PointType type = record.point.type;
  const auto& multipliers = record.point.leading;
  CurveKind kind =
      type == PointType::PeriodDoubling ? CurveKind::PeriodDoubling : CurveKind::CycleFold;
  Complex critical = type == PointType::PeriodDoubling ? -1 : 1;
  if (type == PointType::Torus) {
    kind = CurveKind::Torus;
    const auto off = [](Complex z) { return z.imag() > 0 ? std::abs(std::abs(z) - 1) : kInfinity; };
    critical = *std::min_element(multipliers.begin(), multipliers.end(),
                                 [&](Complex a, Complex b) { return off(a) < off(b); });
  }
  const Orbit seed = in_the_plane(plane, line, *record.orbit);
  const Index size = seed.node.u.size();
  const Vector heading =
      plane.box[1 - line.axis].width() * Vector::Unit(size, size - 1 - line.axis);

  CurveRecord first{{.kind = kind, .multiple = seed.setting.multiple}};
  // At a multiple point several curves meet, and the test function does not tell them apart.
  if (record.point.multiplicity > 1 ||
      !OrbitCurveWalk(plane, seed, critical, first).start_at(seed.node.u, heading)) {
    give_up(first.notes, plane.no_start(kind, plane.in_box(seed.node.u)));
    return {[] { return false; }, [first] { return first; }};
  }
  // The problem holds differences taken at the start, so each way needs its own.
  const auto half = [=, &plane](bool forwards) {
    CurveRecord walked = first;
    OrbitCurveWalk walk(plane, seed, critical, walked);
    const Node start = walk.start_at(seed.node.u, heading).value();
    walk.walk(forwards ? start : start.reversed());
    return walked;
  };
  return {[&plane, first] { return starts_on_known_curve(plane, first.curve); },
          [half] {
            CurveRecord back = half(false);
            const bool closed = back.ends[1].reason == EndReason::Closed;
            return joined(std::move(back), closed ? CurveRecord() : half(true));
          }};
}

}  // namespace

void trace_orbit_curves(Plane& plane, std::deque<Line>& lines, std::size_t plain) {
  plane.progress("orbits", {0, 0});
  std::atomic<bool> failed = false;
  side_by_side(lines.size(), plane.request.threads, plane.observer, [&](std::size_t k) {
    Line& line = lines[k];
    const bool was_complete = line.diagram.notes.complete;
    line.diagram.request.all = k >= plain;
    trace_orbits(line.diagram, line.field, line.tracer);
    if (was_complete && !line.diagram.notes.complete) failed = true;
  });
  if (failed) {
    warn(plane.notes,
         "on some of the lines searched the orbits could not be followed to their end, so curves "
         "of orbits may be missing");
  }
  const auto misses_orbits = [](const Line& line) {
    return oscillates_without_orbits(line.diagram.branches);
  };
  if (std::all_of(lines.begin(), lines.end(), misses_orbits)) {
    warn(plane.notes,
         "the equilibrium is unstable and oscillates throughout, but orbits born outside the box "
         "are not followed; to see their curves, widen it to take in their Hopf curve");
  }
  for (const Line& line : lines) {
    std::vector<CurveJob> jobs;
    for (const PointRecord& record : line.diagram.points) {
      if (record.orbit && record.point.type != PointType::CycleBranchPoint && !plane.must_stop())
        jobs.push_back(job_for(plane, line, record));
    }
    plane.trace(jobs);
  }
}

}  // namespace hopfline::detail
