#include "analysis/chart/orbit_curves.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>

#include "analysis/common.hpp"
#include "analysis/trace/orbit_tracer.hpp"
#include "analysis/trace/orbit_walk.hpp"
#include "continuation/corrector.hpp"
#include "numerics/parallel.hpp"
#include "orbits/orbit_curve.hpp"

namespace hopfline::detail {
namespace {

/// Where a sample lies, in units of the box and of its period.
Eigen::Vector3d place_of(const Plane& plane, const CurveSample& sample) {
  const Spot spot = plane.spot_of(Eigen::Vector2d(sample.parameters[0], sample.parameters[1]));
  return {spot.real(), spot.imag(), 0.2 * std::log(sample.period)};
}

bool passes(const Plane& plane, const CurveSample& from, const CurveSample& to,
            const CurveSample& target) {
  const Eigen::Vector3d offset = place_of(plane, target) - place_of(plane, from);
  const Eigen::Vector3d chord = place_of(plane, to) - place_of(plane, from);
  const double along = std::clamp(offset.dot(chord) / chord.squaredNorm(), 0.0, 1.0);
  return (offset - along * chord).norm() < 0.06 * chord.norm() + 1e-6;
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
class OrbitCurveWalk {
 public:
  OrbitCurveWalk(const Plane& plane, const Orbit& seed, CurveKind kind, Complex critical)
      : plane_(plane),
        problem_(seed.setting, seed.node, critical),
        record_{{.kind = kind, .multiple = seed.setting.multiple}} {}

  std::optional<Node> start_at(const Vector& u, const Vector& heading) {
    auto node = node_near(problem_, u, heading);
    if (!node) return {};
    for (Index k = u.size() - 2; k < u.size(); ++k)
      node->u[k] = heading[k] != 0 ? u[k] : node->u[k];
    node->spectrum = problem_.spectrum(*node, {}, 0);
    record_.curve.samples = {sample(*node)};
    return node;
  }

  const Curve& curve() const { return record_.curve; }

  CurveRecord run(const Node& start) {
    const auto visit = [this](const Segment& segment) {
      const auto reason = step(segment);
      if (reason) record_.ends[1] = {*reason};
      return reason ? Reply::Stop : Reply::Continue;
    };
    const Ending ending = follow(
        problem_, start,
        {.box = plane_.box, .first_step = 0.01, .shortest_step = 1e-5, .most_steps = 2000}, visit);
    if (ending != Ending::Stopped) plane_.end(record_, ending, last_spot());
    return std::move(record_);
  }

 private:
  Spot last_spot() const {
    const Eigen::Vector3d place = place_of(plane_, record_.curve.samples.back());
    return {place[0], place[1]};
  }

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

  std::optional<EndReason> step(const Segment& segment) {
    if (plane_.must_stop()) return EndReason::Cancelled;
    std::vector<CurveSample>& samples = record_.curve.samples;
    if (!problem_.resolved()) {
      record_.failures.push_back(
          fmt::format("a curve ({}) stops at {}, where its orbits become too "
                      "sensitive for their multipliers to be computed",
                      name_of(record_.curve.kind), plane_.where(last_spot())));
      return EndReason::Failed;
    }
    samples.push_back(sample(segment.to));
    plane_.progress(name_of(record_.curve.kind), last_spot());
    const std::size_t count = samples.size();
    const bool onward = count > 8 && (place_of(plane_, samples[1]) - place_of(plane_, samples[0]))
                                             .dot(place_of(plane_, samples[count - 1]) -
                                                  place_of(plane_, samples[count - 2])) > 0;
    if (onward && passes(plane_, samples[count - 2], samples[count - 1], samples[0])) {
      samples.back() = samples.front();
      return EndReason::Closed;
    }
    return segment.last ? std::nullopt : natural_end(segment.to);
  }

  std::optional<EndReason> natural_end(const Node& node) {
    const auto [amplitude, slope] = problem_.orbits().amplitude(node);
    largest_amplitude_ = std::max(largest_amplitude_, amplitude);
    // What is left of the curve is quadratic in the amplitude, or in the multiplier's angle.
    const double speed =
        node.tangent.tail(2).cwiseQuotient(plane_.curve_scales().parameters).norm();
    if (slope < 0 && amplitude < 0.3 * largest_amplitude_ && speed * amplitude / -slope < 4e-4) {
      return record_.curve.multiple == 1 ? EndReason::Hopf : EndReason::PeriodDoubling;
    }
    if (record_.curve.kind == CurveKind::Torus && problem_.critical().imag() < 0.02 &&
        problem_.critical().imag() < last_height_)
      return EndReason::Resonance;
    last_height_ = problem_.critical().imag();
    const CurveSample& last = record_.curve.samples.back();
    for (std::size_t j = 0; j < last.minimum.size(); ++j) {
      if (plane_.model.positive[j] && last.minimum[j] < -1e-4 * last.maximum[j])
        return EndReason::Negative;
    }
    if (last.period > 3 * record_.curve.samples.front().period && speed < 1e-4)
      return EndReason::UnboundedPeriod;
    return {};
  }

  const Plane& plane_;
  OrbitCurve problem_;
  CurveRecord record_;
  double largest_amplitude_ = 0;
  double last_height_ = 0;
};

/// The orbit of a line's trace, as one in both parameters.
Orbit in_the_plane(const Plane& plane, const Line& line, const Orbit& orbit) {
  const Collocation& scheme = orbit.setting.collocation;
  Orbit result = orbit;
  result.setting.collocation = Collocation(plane.field, scheme.scale(), scheme.mesh());
  result.setting.parameter_sizes = plane.curve_scales().parameters;
  result.setting.mesh_tolerance = mesh_tolerance_for(plane.result.options.tolerance);
  for (Vector* vector : {&result.node.u, &result.node.tangent})
    vector->conservativeResize(vector->size() + 1);
  result.node.u.tail(2) = plane.pair_at(line.spot_at(orbit.node.parameter()));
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

  const auto back = std::make_shared<OrbitCurveWalk>(plane, seed, kind, critical);
  // At a multiple point several curves meet, and the test function does not tell them apart.
  const auto start =
      record.point.multiplicity == 1 ? back->start_at(seed.node.u, heading) : std::nullopt;
  if (!start) {
    return {[] { return false; },
            [failure = plane.no_start(kind, plane.spot_of(seed.node.u))] {
              return CurveRecord{.failures = {failure}};
            }};
  }
  return {[&plane, curve = back->curve()] { return starts_on_known_curve(plane, curve); },
          [=, &plane] {
            CurveRecord first = back->run(start->reversed());
            if (first.ends[1].reason == EndReason::Closed) return joined(std::move(first), {});
            // The problem holds differences taken at the start, so each way needs its own.
            OrbitCurveWalk forth(plane, seed, kind, critical);
            return joined(std::move(first),
                          forth.run(forth.start_at(seed.node.u, heading).value()));
          }};
}

}  // namespace

void trace_orbit_curves(Plane& plane, std::deque<Line>& lines, std::size_t plain) {
  plane.progress("orbits", {0, 0});
  std::atomic<bool> gave_up = false;
  side_by_side(lines.size(), plane.threads, plane.observer, [&](std::size_t k) {
    Line& line = lines[k];
    const bool was_complete = line.result.complete;
    line.result.options.all = k >= plain;
    trace_orbits(line.ledger, line.field, line.tracer);
    if (was_complete && !line.result.complete) gave_up = true;
  });
  if (gave_up) {
    warn(plane.result,
         "on some of the lines searched the orbits could not be followed to their end, so curves "
         "of orbits may be missing");
  }
  const auto misses_orbits = [](const Line& line) {
    return oscillates_without_orbits(line.ledger.branches);
  };
  if (std::all_of(lines.begin(), lines.end(), misses_orbits)) {
    warn(plane.result,
         "the equilibrium is unstable and oscillates throughout, but orbits born outside the box "
         "are not followed; to see their curves, widen it to take in their Hopf curve");
  }
  for (const Line& line : lines) {
    std::vector<CurveJob> jobs;
    for (const PointRecord& record : line.ledger.points) {
      if (record.orbit && record.point.type != PointType::CycleBranchPoint && !plane.must_stop())
        jobs.push_back(job_for(plane, line, record));
    }
    plane.trace(jobs);
  }
}

}  // namespace hopfline::detail
