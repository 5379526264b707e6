#include "analysis/trace/equilibrium_tracer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/common.hpp"
#include "analysis/trace/walk.hpp"
#include "continuation/corrector.hpp"
#include "equilibria/units.hpp"

namespace hopfline::detail {
namespace {

constexpr double kUnbounded = 1e8;  // times the natural size, or that at the start
constexpr std::size_t kMostWatchedRoots = 1000;

PointType type_of(Event::Kind kind) {
  if (kind == Event::Kind::Oscillation) return PointType::Hopf;
  return kind == Event::Kind::Fold ? PointType::Fold : PointType::BranchPoint;
}

}  // namespace

class EquilibriumTracer::EquilibriumWalk final : public Walk {
 public:
  EquilibriumWalk(EquilibriumTracer& tracer, const Node& start, PointId origin)
      : Walk(tracer.ledger_, "equilibria",
             {.stencil_spacing = 2e-3, .roughest = 1e-9, .at_start = origin == kNoPoint}),
        tracer_(tracer),
        problem_(tracer.field_, tracer.scales_, start.u),
        start_(start),
        start_scale_(problem_.equilibrium(start.u).scale.cwiseMax(tracer.scales_.units.state)),
        origin_(origin) {}

  EndRecord walk() {
    return run(problem_, start_,
               {.box = {ledger.range()},
                .singular_start = origin_ != kNoPoint,
                .may_close = origin_ == kNoPoint});
  }

  Sample sample(const Node& node) const override {
    Sample result = sample_of(node);
    result.state = as_list(problem_.equilibrium(node.u).x);
    return result;
  }

 private:
  double positivity(const Node& node) const override {
    return least_population(ledger.model(), problem_.equilibrium(node.u));
  }

  bool wants_shorter(const Segment& segment) override {
    unresolved_ = segment.to.spectrum.resolved ? 0 : unresolved_ + 1;
    return unresolved_ > 0 && unresolved_ < 3;
  }

  PointId find_known(const Event& event) const {
    for (PointId id = 0; id < std::ssize(ledger.points); ++id) {
      const PointRecord& known = ledger.points[id];
      if (known.point.type != type_of(event.kind)) continue;
      Vector u(event.node.u.size());
      u << known.centre, ledger.parameter_of(id);
      const double omega = known.point.hopf ? known.point.hopf->omega : 0;
      // Along a flat side branch the parameter of a branch point is known far better than its
      // state.
      const bool level = std::abs(ledger.parameter_of(id) - event.node.parameter()) <
                         1e-8 * ledger.range().width();
      const double reach = event.kind != Event::Kind::BranchPoint ? 1e-10 : (level ? 0.05 : 1e-6);
      if (problem_.norm(u - event.node.u) < reach &&
          std::abs(omega - event.eigenvalue.imag()) <= 1e-8 * omega)
        return id;
    }
    return kNoPoint;
  }

  std::optional<EndRecord> record(const Segment& /*segment*/, const Event& event) override {
    if (event.position > 0) samples.push_back(sample(event.node));
    last_point = find_known(event);
    if (last_point == kNoPoint) {
      list(event);
    } else if (event.kind == Event::Kind::BranchPoint) {
      // This is the other branch through that point, or else a piece that is known.
      if (last_point == origin_) return EndRecord{EndReason::Closed, last_point};
      PointRecord& known = ledger.points[last_point];
      if (std::exchange(known.switched, true) && known.point.multiplicity == 1 &&
          event.multiplicity == 1) {
        return EndRecord{EndReason::BranchPoint, last_point};
      }
    }
    return {};
  }

  void list(const Event& event) {
    Equilibrium at = problem_.equilibrium(event.node.u);
    if (event.kind == Event::Kind::BranchPoint) {
      at.x = (at.x.array().abs() < 1e-9 * at.scale.array())
                 .select(0, at.x);  // Below the interpolation's error.
    }
    last_point = ledger.add_point(type_of(event.kind), event.node, event.multiplicity, event.error);
    ledger.points[last_point].point.state = as_list(at.x);
    ledger.points[last_point].centre = at.x;
    if (event.kind == Event::Kind::BranchPoint) {
      Node node = event.node;
      node.u.head(at.x.size()) = at.x;
      tracer_.branch_points_.emplace_back(last_point, std::move(node));
    } else if (event.kind == Event::Kind::Oscillation) {
      if (auto seed = describe_hopf(ledger, last_point, tracer_.field_, at, event))
        tracer_.hopf_seeds.push_back(*seed);
    }
  }

  std::optional<EndRecord> after(const Segment& segment) override {
    const Node& node = segment.to;
    const Eigenvalue* least = node.spectrum.nearest(0);
    if (least != nullptr && least->side != 0 && !segment.last &&
        std::abs(least->value) < 1e-10 * tracer_.scales_.units.rate) {
      tracer_.flat_places_.push_back(node.u);
    }
    if (!node.spectrum.resolved)
      return fail(node.parameter(), "its characteristic roots could not be confirmed");
    if (node.spectrum.values.size() > kMostWatchedRoots) {
      return fail(node.parameter(),
                  fmt::format("more than {} roots lie near the imaginary axis", kMostWatchedRoots));
    }
    if (problem_.equilibrium(node.u).x.cwiseAbs().cwiseQuotient(start_scale_).maxCoeff() >
        kUnbounded) {
      return EndRecord{EndReason::Unbounded};
    }
    return {};
  }

  EquilibriumTracer& tracer_;
  EquilibriumProblem problem_;
  Node start_;
  Vector start_scale_;
  PointId origin_;
  int unresolved_ = 0;
};

std::optional<Node> EquilibriumTracer::regular_start(const Vector& u) const {
  // At a fold or a branch point the direction is not defined, so the start moves aside a little;
  // the point is then found like any other.
  const Index n = field_.states();
  const Hints hints{.positive = ledger_.model().positive};
  EquilibriumProblem problem(field_, scales_, u);
  std::optional<Node> best;
  for (const double shift : {0.0, 0.0071, -0.0071}) {
    for (const double push : {0.0, 0.1, -0.1, 1.0, -1.0}) {
      Vector guess = u;
      guess.head(n) += push * problem.equilibrium(u).scale;
      guess[n] += shift * scales_.parameter;
      if ((shift == 0 && push != 0) || !ledger_.range().contains(guess[n])) continue;
      auto node = problem.node_at(guess);
      if (!node || !hints.admits(problem.equilibrium(node->u).x)) continue;
      node->spectrum = problem.spectrum(*node, {}, 0);
      const Eigenvalue* least = node->spectrum.nearest(0);
      if (least == nullptr || std::abs(least->value) > 1e-5 * scales_.units.rate + least->noise)
        return node;
      if (std::abs(least->value) > least->noise && shift != 0) best = node;
    }
  }
  return best;
}

void EquilibriumTracer::trace_both_ways(const Node& start, PointId origin) {
  BranchRecord record;
  std::vector<Sample>& samples = record.branch.samples;
  EquilibriumWalk back(*this, start.reversed(), origin);
  const Sample middle = back.sample(start);
  record.ends[0] = record.ends[1] = back.walk();
  samples.assign(back.samples.rbegin(), back.samples.rend());
  samples.push_back(middle);
  if (record.ends[0].reason != EndReason::Closed) {
    EquilibriumWalk forth(*this, start, origin);
    record.ends[1] = forth.walk();
    samples.insert(samples.end(), forth.samples.begin(), forth.samples.end());
    if (forth.samples.empty()) record.ends[1].point = origin;
  }
  if (back.samples.empty()) record.ends[0].point = origin;
  if (record.ends[0].reason == EndReason::Closed) samples.front() = middle;
  if (samples.size() > 1 || origin == kNoPoint) ledger_.branches.push_back(std::move(record));
}

void EquilibriumTracer::trace_from(const Vector& u) {
  const auto start = regular_start(u);
  if (!start) {
    ledger_.give_up(fmt::format(
        "no branch can be started at {}: the equilibrium is not isolated, or the equations are not "
        "differentiable there; if a quantity is conserved, use it to eliminate a state",
        ledger_.where(u[field_.states()])));
    return;
  }
  trace_both_ways(*start, kNoPoint);
  while (!ledger_.must_stop() && !(branch_points_.empty() && flat_places_.empty())) {
    if (branch_points_.empty()) {
      look_beside(flat_places_.front());
      flat_places_.pop_front();
    } else {
      cross_at(branch_points_.front().first, branch_points_.front().second);
      branch_points_.pop_front();
    }
  }
  name_extinctions();
}

void EquilibriumTracer::cross_at(PointId id, const Node& node) {
  if (std::exchange(ledger_.points[id].switched, true)) return;
  EquilibriumProblem problem(field_, scales_, node.u);
  const auto crossing =
      ledger_.points[id].point.multiplicity == 1 ? crossing_start(problem, node) : std::nullopt;
  if (!crossing) {
    ledger_.give_up(fmt::format(
        "the branch point at {} is not simple, so the branches that meet there were not followed",
        ledger_.where(node.parameter())));
  } else if (!covers(node.u + 0.02 * crossing->tangent, 1e-6) &&
             !covers(node.u - 0.02 * crossing->tangent, 1e-6)) {
    trace_both_ways(*crossing, id);
  }
}

void EquilibriumTracer::look_beside(const Vector& u) {
  const Index n = field_.states();
  EquilibriumProblem problem(field_, scales_, u);
  for (const double shift : {-0.01, 0.01}) {
    const Vector guess = u + shift * scales_.parameter * Vector::Unit(n + 1, n);
    const auto node = ledger_.range().contains(guess[n]) ? problem.node_at(guess) : std::nullopt;
    const auto start = node && !covers(node->u) ? regular_start(node->u) : std::nullopt;
    if (start) trace_both_ways(*start, kNoPoint);
  }
}

/// A population may die out at a branch point that only the other branch has located.
void EquilibriumTracer::name_extinctions() {
  for (auto& [branch, ends] : ledger_.branches) {
    for (const int k : {0, 1}) {
      if (branch.kind != BranchKind::Equilibrium || ends[k].reason != EndReason::Negative ||
          ends[k].point != kNoPoint)
        continue;
      const Sample& last = k == 0 ? branch.samples.front() : branch.samples.back();
      const Vector x = as_vector(last.state);
      for (PointId id = 0; id < std::ssize(ledger_.points); ++id) {
        if (ledger_.points[id].point.type == PointType::BranchPoint &&
            std::abs(ledger_.parameter_of(id) - last.parameters[0]) < 1e-8 * scales_.parameter &&
            (ledger_.points[id].centre - x).cwiseQuotient(state_scale(x, scales_.floor)).norm() <
                0.2) {
          ends[k].point = id;
        }
      }
    }
  }
}

bool EquilibriumTracer::covers(const Vector& u, double within) const {
  const EquilibriumProblem problem(field_, scales_, u);
  const auto offset = [&](const Sample& sample) {
    Vector point(u.size());
    point << as_vector(sample.state), sample.parameters.front();
    return Vector(point - u);
  };
  for (const BranchRecord& record : ledger_.branches) {
    const std::vector<Sample>& samples = record.branch.samples;
    for (std::size_t k = 1; record.branch.kind == BranchKind::Equilibrium && k < samples.size();
         ++k) {
      const Vector from = offset(samples[k - 1]);
      const Vector chord = offset(samples[k]) - from;
      const double along =
          std::clamp(-problem.dot(from, chord) / problem.dot(chord, chord), 0.0, 1.0);
      if (problem.norm(from + along * chord) < within) return true;
    }
  }
  return false;
}

}  // namespace hopfline::detail
