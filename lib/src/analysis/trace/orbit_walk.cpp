#include "analysis/trace/orbit_walk.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace hopfline::detail {
namespace {

/// A branch that left another orbit stops when a multiplier exceeds this; with --all, its square.
constexpr double kFarUnstable = 100;
constexpr double kUnboundedSwing = 1e6;  // times the amplitude at which the nonlinear terms set in

PointType orbit_point_type(Event::Kind kind) {
  switch (kind) {
    case Event::Kind::Fold: return PointType::CycleFold;
    case Event::Kind::BranchPoint: return PointType::CycleBranchPoint;
    case Event::Kind::Oscillation: return PointType::Torus;
    default: return PointType::PeriodDoubling;
  }
}

std::string name_for(int multiple) {
  return multiple == 1 ? "orbits" : fmt::format("period-{} orbits", multiple);
}

/// Over the first step, a parameter that moves as s² has gone half as far as its final slope says.
double first_step_ratio(const Segment& segment) {
  const double slope =
      segment.to.parameter_slope() / segment.problem.dot(segment.from.tangent, segment.to.tangent);
  return (segment.to.parameter() - segment.from.parameter()) / (segment.length * slope);
}

}  // namespace

OrbitData data_of(const Orbit& orbit) {
  const Collocation& scheme = orbit.setting.collocation;
  OrbitData data{scheme.period(orbit.node.u), orbit.setting.multiple};
  data.time = as_list(data.period * scheme.mesh().node_times());
  data.time.push_back(data.period);
  const Profile profile = scheme.profile(orbit.node.u);
  for (Index j = 0; j < scheme.states(); ++j)
    data.profile.push_back(as_list(scheme.scale()[j] * profile.values().col(j)));
  return data;
}

PointId point_at(const Diagram& diagram, const Limit& limit) {
  const PointId id = diagram.find(limit.place);
  if (id == kNoPoint) return id;
  // Otherwise a bifurcation still lies between the orbit and the point.
  const SpecialPoint& point = diagram.points[id].point;
  const int extra = limit.unstable - point.unstable;
  const bool definite = point.hopf && point.hopf->criticality != Criticality::Degenerate;
  const bool fits = definite
                        ? extra == (point.hopf->criticality == Criticality::Subcritical ? 1 : 0)
                        : extra == 0 || extra == 1;
  return fits || limit.unstable < 0 ? id : kNoPoint;
}

OrbitWalk::OrbitWalk(Diagram& growing, const Orbit& start, PointId origin, PointListener listener)
    : BranchWalk(growing, name_for(start.setting.multiple), kOrbitEvents),
      problem_(start.setting, start.node),
      start_(start.node),
      origin_(origin),
      listener_(std::move(listener)),
      walked_{start.setting.multiple, start.setting.collocation.mesh().intervals()} {
  samples.push_back(OrbitWalk::sample(start.node));
  if (origin != kNoPoint) samples.front().parameters = {diagram.parameter_of(origin)};
}

bool OrbitWalk::born_at(PointType type) const {
  return origin_ != kNoPoint && diagram.points[origin_].point.type == type;
}

Walked OrbitWalk::walk(double first_step) {
  walked_.end = run(problem_, start_,
                    {.first_step = first_step,
                     .shortest_step = 1e-4 * first_step,
                     .most_steps = born_at(PointType::Hopf) || origin_ == kNoPoint ? 5000 : 500,
                     .singular_start = born_at(PointType::CycleBranchPoint)});
  if (blind_) close_blind_stretch(nullptr, walked_.end.reason == EndReason::UnboundedPeriod);
  walked_.samples = std::move(samples);
  if (!walked_.found.empty()) walked_.example.reset();
  return std::move(walked_);
}

Sample OrbitWalk::sample(const Node& node) const { return sample_of(problem_.collocation(), node); }

bool lies_between(const Sample& orbit, const Sample& from, const Sample& to) {
  const double share =
      (orbit.parameters[0] - from.parameters[0]) / (to.parameters[0] - from.parameters[0]);
  // Near a fold, the chord is far from the branch in all but the parameter.
  const auto near = [&](double value, double first, double last, double size) {
    return std::abs(value - std::lerp(first, last, share)) <=
           0.3 * std::abs(last - first) + 2e-3 * size;
  };
  bool all = share >= -1e-9 && share <= 1 + 1e-9 &&
             near(orbit.period, from.period, to.period, orbit.period);
  for (std::size_t j = 0; all && j < orbit.minimum.size(); ++j) {
    const double size = orbit.maximum[j] - orbit.minimum[j];
    const bool flat = size <= 1e-6 * std::abs(orbit.maximum[j]) || size < 1e-100;
    all = flat || (near(orbit.minimum[j], from.minimum[j], to.minimum[j], size) &&
                   near(orbit.maximum[j], from.maximum[j], to.maximum[j], size));
  }
  return all;
}

Sample sample_of(const Collocation& scheme, const Node& node) {
  const auto [least, greatest] = scheme.profile(node.u).extrema();
  Sample result = sample_of(node);
  result.period = scheme.period(node.u);
  result.minimum = as_list(least.cwiseProduct(scheme.scale()));
  result.maximum = as_list(greatest.cwiseProduct(scheme.scale()));
  return result;
}

double OrbitWalk::positivity(const Vector& u) const {
  return least_population(diagram.model(), problem_.collocation(), u);
}

double least_population(const Definition& model, const Collocation& scheme, const Vector& u) {
  // A population that only comes close to zero may dip below it by the mesh's error.
  constexpr double kAllowance = 1e-5;
  const Profile profile = scheme.profile(u);
  double least = 1;
  for (Index j = 0; j < profile.states(); ++j) {
    const auto values = profile.values().col(j);
    if (model.positive[j])
      least =
          std::min(least, values.minCoeff() / std::max(1.0, values.maxCoeff()) + 2 * kAllowance);
  }
  return least;
}

bool OrbitWalk::wants_shorter(const Segment& segment) {
  if (!segment.first || origin_ == kNoPoint) return false;
  // If the first step is not yet quadratic, it may have passed a fold close to the origin.
  const double ratio = first_step_ratio(segment);
  walked_.left_like_a_pitchfork = ratio < 0.75;
  const bool moved =
      std::abs(segment.to.parameter() - segment.from.parameter()) > 1e-9 * diagram.range().width();
  const bool from_branch_point = born_at(PointType::CycleBranchPoint);
  const bool regular =
      std::abs(ratio - 0.5) < 0.1 || (from_branch_point && std::abs(ratio - 1) < 0.2);
  return moved && !regular && ++first_step_retries_ <= 3;
}

double OrbitWalk::tolerance_at(const Node& node) const {
  if (origin_ == kNoPoint) return diagram.tolerance_at(node.parameter());
  // Deep in a cascade, the gaps set the scale that matters.
  const double gap = std::abs(node.parameter() - diagram.parameter_of(origin_));
  return std::min(diagram.tolerance_at(node.parameter()),
                  std::max(1e-5 * gap, 1e-12 * diagram.range().width()));
}

bool OrbitWalk::list(const OrbitSetting& setting, const Event& event, const RefinedOrbit& refined) {
  const PointType type = orbit_point_type(event.kind);
  const Node& node = refined.orbit.node;
  const Collocation& scheme = refined.orbit.setting.collocation;
  const OrbitData data = data_of(refined.orbit);
  const Vector centre = scheme.profile(node.u).mean().cwiseProduct(scheme.scale());
  const double slack =
      10 * std::min(refined.error, 1e-6 * diagram.range().width()) + tolerance_at(node);
  walked_.queries.push_back({type, data.multiple, node.parameter(), data.period, centre,
                             scheme.scale(), slack, 1e-5 * data.period, 1e-2});
  last_point = diagram.find(walked_.queries.back());
  if (last_point != kNoPoint) return true;
  last_point = diagram.add_point(type, node, event.multiplicity, refined.error);
  PointRecord& listed = diagram.points[last_point];
  listed.point.orbit = data;
  listed.orbit = {setting, event.node};
  listed.drift = event.drift;
  listed.centre = centre;
  listed.period = data.period;
  walked_.found.push_back(last_point);
  return false;
}

std::optional<EndRecord> OrbitWalk::record(const Segment& segment, const Event& event) {
  const bool branch_point = event.kind == Event::Kind::BranchPoint;
  const RefinedOrbit refined =
      branch_point
          ? refine_branch_point(segment, problem_.setting(), event, tolerance_at(event.node))
          : refine(problem_.setting(), event, tolerance_at(event.node));
  samples.push_back(sample(event.node));
  samples.back().parameters = {refined.orbit.node.parameter()};
  const bool known = list(problem_.setting(), event, refined);
  if (!known) listener_(diagram, last_point);
  if (last_point == origin_) return EndRecord{EndReason::Closed, last_point};
  if (origin_ == kNoPoint && known && !walked_.found.empty() &&
      last_point == walked_.found.front()) {
    samples.back() = samples.front();
    return EndRecord{EndReason::Closed};
  }
  // A known point is on a known branch, unless this is the one that crosses there. Beyond the
  // vertex of a pitchfork lies the mirror image of this branch.
  const bool retracing =
      known && (!branch_point || std::exchange(diagram.points[last_point].switched, true));
  if (event.vertex || retracing) return EndRecord{EndReason::BranchPoint, last_point};
  return {};
}

std::optional<EndRecord> OrbitWalk::shrinks(const Node& node) {
  const auto [amplitude, slope] = problem_.amplitude(node);
  largest_amplitude_ = std::max(largest_amplitude_, amplitude);
  if (slope >= 0 || amplitude > std::min(0.1 * largest_amplitude_, 0.04)) return {};

  // All but the vanishing part is quadratic in the distance to the end, so it has half as far to
  // go.
  const Collocation& scheme = problem_.collocation();
  const int multiple = problem_.setting().multiple;
  const Vector rest = amplitude / -slope / 2 * node.tangent;
  const double share = multiple == 1 ? 1 : 0.5;
  const double period = share * scheme.period(node.u + rest);
  const bool last_chance = amplitude < 1e-3 * largest_amplitude_;
  const PointQuery place{
      multiple == 1 ? PointType::Hopf : PointType::PeriodDoubling,
      multiple / 2,
      node.parameter() + rest[rest.size() - 1],
      period,
      scheme.profile(node.u + rest).mean().cwiseProduct(scheme.scale()),
      scheme.scale(),
      (last_chance ? 2 : 0.1) * std::abs(rest[rest.size() - 1]) + 1e-9 * diagram.range().width(),
      0.1 * share * std::abs(scheme.period(rest)) + 1e-4 * period,
      0.1};
  const Limit limit{place, last_chance ? -1 : node.spectrum.unstable()};
  walked_.queries.push_back(place);
  const PointId id = point_at(diagram, limit);
  if (id == kNoPoint && !last_chance) return {};
  if (id == kNoPoint) walked_.unknown_limit = limit;
  return EndRecord{multiple == 1 ? EndReason::Hopf : EndReason::PeriodDoubling, id};
}

bool OrbitWalk::period_diverges(const Node& node) {
  const double period = samples.back().period;
  double low = node.parameter();
  double high = low;
  auto earlier = samples.rbegin();
  for (; earlier != samples.rend() && earlier->period > period / 1.2; ++earlier) {
    low = std::min(low, earlier->parameters.front());
    high = std::max(high, earlier->parameters.front());
  }
  if (earlier == samples.rend()) return false;
  const double moved = (high - low) / diagram.range().width();
  // Towards a homoclinic orbit the parameter settles exponentially; towards a saddle-node on the
  // orbit, only as 1/T². Either way the orbit all but stops somewhere, which a canard does not.
  const Vector speeds = problem_.collocation().profile(node.u).node_slopes().rowwise().norm();
  const double slowest = speeds.minCoeff() / speeds.maxCoeff();
  const double growth = period / samples.front().period;
  return (moved < 1e-5 && slowest < 3e-3 && growth > 2) || (moved < 1e-3 && growth > 100);
}

void OrbitWalk::watch_resolution(const Segment& segment) {
  const Node& node = segment.to;
  if (!blind_ && node.spectrum.resolved) return;
  if (!blind_) {
    const Node& before = segment.from;
    blind_ = {{before.parameter(), before.parameter()},
              before.spectrum.unstable(),
              before.parameter_slope(),
              walked_.found.size(),
              {problem_.setting(), node}};
  }
  Interval& span = blind_->parameters;
  span = {std::min(span.low, node.parameter()), std::max(span.high, node.parameter())};
  if (std::abs(node.parameter_slope()) < std::abs(blind_->flattest.node.parameter_slope())) {
    blind_->flattest = {problem_.setting(), node};
  }
  if (node.spectrum.resolved) close_blind_stretch(&node, false);
}

/// Two such stretches are in the nature of the orbits, and span next to nothing of the range: the
/// approach to a homoclinic orbit, and a canard explosion. Any other makes the result partial.
void OrbitWalk::close_blind_stretch(const Node* after, bool period_unbounded) {
  const BlindStretch stretch = *std::exchange(blind_, std::nullopt);
  const double share = stretch.parameters.width() / diagram.range().width();
  bool explained = period_unbounded && share < 1e-3;
  if (after != nullptr && share < 1e-6) {
    const int change = std::abs(after->spectrum.unstable() - stretch.unstable_before);
    const bool turned = after->parameter_slope() * stretch.slope_before < 0;
    explained = change == (turned ? 1 : 0);
    if (explained && turned && walked_.found.size() == stretch.points_before) {
      const Event fold{.kind = Event::Kind::Fold, .node = stretch.flattest.node, .eigenvalue = 1};
      RefinedOrbit refined = refine(stretch.flattest.setting, fold, tolerance_at(fold.node));
      refined.error += 0.15 * std::abs(fold.node.parameter_slope());  // The longest step.
      if (!list(stretch.flattest.setting, fold, refined)) {
        diagram.points[last_point].point.unstable =
            std::min(stretch.unstable_before, after->spectrum.unstable());
      }
    }
  }
  const std::string message = fmt::format(
      "the multipliers of the {} fail their accuracy check within {:.1e} of {}: there stability is "
      "uncertain, {}",
      name_for(problem_.setting().multiple), stretch.parameters.width(),
      diagram.where(stretch.parameters.low),
      explained ? "and special points are not told apart" : "and bifurcations may be missing");
  explained ? warn(notes, message) : give_up(notes, message);
}

/// Whether a branch that was entered at any orbit is back there. If so, that is its last sample.
bool OrbitWalk::has_come_round(const Segment& segment) {
  const bool same_way = segment.to.parameter_slope() * start_.parameter_slope() > 0;
  if (origin_ != kNoPoint || walked_.found.size() < 2 || !same_way ||
      !lies_between(samples.front(), samples[samples.size() - 2], samples.back())) {
    return false;
  }
  samples.back() = samples.front();
  return true;
}

std::optional<EndRecord> OrbitWalk::after(const Segment& segment) {
  const Node& node = segment.to;
  watch_resolution(segment);
  if (has_come_round(segment)) return EndRecord{EndReason::Closed};
  if (!segment.last) {
    if (const auto end = shrinks(node)) return end;
  }
  const double far = diagram.request.all ? kFarUnstable * kFarUnstable : kFarUnstable;
  if (!born_at(PointType::Hopf) && !node.spectrum.values.empty() &&
      std::abs(node.spectrum.values.front().value) > far) {
    return EndRecord{EndReason::FarUnstable};
  }
  if (period_diverges(node)) return EndRecord{EndReason::UnboundedPeriod};
  if (blind_ && blind_->parameters.width() > 0.02 * diagram.range().width()) {
    return fail(node.u, "the orbits have become too sensitive for double precision");
  }
  if (problem_.mesh_exhausted()) return fail(node.u, "the orbit is too sharp for the largest mesh");

  const Matrix values = problem_.collocation().profile(node.u).values();
  const double swing = (values.colwise().maxCoeff() - values.colwise().minCoeff()).maxCoeff();
  if (swing > kUnboundedSwing) return EndRecord{EndReason::Unbounded};
  const std::pair merit(node.spectrum.unstable() == 0, swing);
  if (walked_.found.empty() && node.spectrum.resolved && merit > example_merit_) {
    example_merit_ = merit;
    walked_.example = {samples.size() - 1, data_of({problem_.setting(), {node.u}})};
  }
  const auto unmoved = [&](const Sample& sample) {
    return std::abs(sample.parameters.front() - start_.parameter()) <
           1e-9 * diagram.range().width();
  };
  if (born_at(PointType::Hopf) &&
      diagram.points[origin_].point.hopf->criticality == Criticality::Degenerate && swing > 1 &&
      std::all_of(samples.begin(), samples.end(), unmoved)) {
    return EndRecord{EndReason::Vertical};
  }
  return {};
}

}  // namespace hopfline::detail
