#include "orbits/refine.hpp"

#include <algorithm>
#include <cmath>

#include "continuation/corrector.hpp"

namespace hopfline::detail {
namespace {

constexpr double kFinerBy = 1.6;  // The error falls by 1.6⁹ ≈ 70.
constexpr int kMostRefinements = 5;

Orbit on_finer_mesh(const Orbit& orbit) {
  const Collocation& scheme = orbit.setting.collocation;
  const Mesh mesh =
      scheme.mesh().redistributed(Vector::Constant(scheme.mesh().intervals(), kFinerBy));
  Orbit finer{orbit.setting, {}};
  finer.setting.collocation = Collocation(scheme.field(), scheme.scale(), mesh);
  finer.node.u = transfer(orbit.node.u, scheme.states(), scheme.mesh(), mesh);
  finer.node.tangent = transfer(orbit.node.tangent, scheme.states(), scheme.mesh(), mesh);
  return finer;
}

double critical_margin(const Node& node, const Event& event) {
  const Eigenvalue* critical = node.spectrum.nearest(event.eigenvalue);
  return critical != nullptr ? node.spectrum.margin(critical->value) : kNaN;
}

/// The orbit on a finer mesh at which the critical multiplier has the given margin. The move along
/// the branch is of the size of the old mesh's error, so one step of Newton's method is enough.
std::optional<Orbit> relocated(const Orbit& orbit, const Event& event, double margin) {
  Orbit finer = on_finer_mesh(orbit);
  OrbitProblem problem(finer.setting, finer.node);
  auto node = node_near(problem, finer.node.u, finer.node.tangent);
  if (!node) return {};
  node->spectrum = problem.spectrum(*node, {}, 0);
  // Where the parameter turns, it does not depend on the place along the branch to first order.
  if (event.kind != Event::Kind::Fold && !event.vertex) {
    const double move = (margin - critical_margin(*node, event)) / event.drift;
    if (!std::isfinite(move)) return {};
    node->u += move * node->tangent;
  }
  finer.node = std::move(*node);
  return finer;
}

}  // namespace

RefinedOrbit refine(const Segment& segment, const OrbitSetting& setting, const Event& event,
                    double tolerance) {
  RefinedOrbit best{{setting, event.node}, kInfinity};
  // Newton's method cannot be used at a branch point, so a neighbour measures the mesh's effect.
  const bool singular = event.kind == Event::Kind::BranchPoint;
  Orbit probe = best.orbit;
  double margin = 0;
  if (singular) {
    const double position = event.position + std::min(segment.length / 8, 3e-3);
    auto neighbour = segment.solve_at(position);
    if (!neighbour) return best;
    segment.add_spectrum(*neighbour, position);
    margin = critical_margin(*neighbour, event);
    probe.node = std::move(*neighbour);
  }

  for (int level = 0; level < kMostRefinements && best.error > tolerance; ++level) {
    auto finer = relocated(probe, event, margin);
    if (!finer) break;
    const double move = finer->node.parameter() - probe.node.parameter();
    const bool settling = std::abs(move) < best.error;
    best.error = std::abs(move);
    if (!settling) break;
    probe = std::move(*finer);
    if (singular) {
      best.orbit.node.u.tail(1).array() += move;
    } else {
      best.orbit = probe;
      best.orbit.node.spectrum.pin(event.eigenvalue, event.multiplicity);
    }
  }
  // The refinement also corrects what the search on the working mesh left.
  best.error +=
      singular ? event.error : segment.problem.accuracy() * std::abs(event.node.parameter_slope());
  best.error += 100 * kEpsilon * (std::abs(event.node.parameter()) + setting.parameter_size);
  return best;
}

}  // namespace hopfline::detail
