#include "analysis/chart/departures.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/chart/orbit_curve_walk.hpp"

#include "continuation/corrector.hpp"
#include "equilibria/normal_form.hpp"
#include "equilibria/root_polish.hpp"
#include "kinds/kinds.hpp"
#include "orbits/mesh_control.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr double kAtItsOrigin = 0.015;  // In units of the box, and as a share of the period.
/// The amplitudes that are tried in turn, relative to where the nonlinear terms set in.
constexpr std::array kStartingAmplitudes{0.1, 0.03, 0.3, 0.01, 0.003, 0.001};
constexpr double kFirstIntervals = 8;
constexpr double kMostFirstIntervals = 300;

struct Departure {
  PointId point;
  CurveKind kind;
  double omega;      ///< Of the orbits.
  double other = 0;  ///< The second frequency of a double Hopf point.
};

std::vector<Departure> departures_of(const Plane& plane) {
  std::vector<Departure> found;
  for (PointId id = 0; id < std::ssize(plane.points); ++id) {
    const SpecialPoint& point = plane.points[id].point;
    if (on_edge(plane.points[id].location) || !point.normal_form) continue;

    const auto sign = [&form = *point.normal_form](const char* name) {
      const bool known =
          form.errors.contains(name) && std::abs(form.coefficients.at(name)) > form.errors.at(name);
      return known ? std::copysign(1.0, form.coefficients.at(name)) : 0;
    };
    const std::vector<double>& omega = point.frequencies;
    if (point.type == PointType::GeneralizedHopf &&
        (point.normal_form->coefficients.empty() || sign("l2") != 0))
      found.push_back({id, CurveKind::CycleFold, omega[0]});
    if (point.type == PointType::ZeroHopf && sign("g011") * sign("g110") < 0 && sign("g200") != 0)
      found.push_back({id, CurveKind::Torus, omega[0]});
    for (int k = 0; k < 2 && point.type == PointType::DoubleHopf; ++k) {
      if (sign(k == 0 ? "p22" : "p11") != 0)
        found.push_back({id, CurveKind::Torus, omega[k], omega[1 - k]});
    }
  }
  return found;
}

/// Whether this end of a curve shrinks onto the point.
bool arrives(const Plane& plane, const CurveRecord& record, int end, const Departure& departure) {
  if (record.curve.kind != departure.kind || record.curve.multiple != 1 || record.path.empty() ||
      record.ends[end].reason != EndReason::Hopf)
    return false;
  const Vector& last = end == 0 ? record.path.front() : record.path.back();
  return std::abs(plane.in_box(last) - plane.points[departure.point].location) < kAtItsOrigin &&
         std::abs(last[0] * departure.omega / (2 * kPi) - 1) < kAtItsOrigin;
}

bool is_traced(const Plane& plane, const Departure& departure) {
  return std::ranges::any_of(plane.curves, [&](const CurveRecord& record) {
    return arrives(plane, record, 0, departure) || arrives(plane, record, 1, departure);
  });
}

/// A short chord, in (x, ω, p), of the Hopf curve with this frequency through the point.
Vector along_hopf_curve(const Plane& plane, const Departure& departure) {
  const MeetingRecord& met = plane.points[departure.point];
  const Index n = plane.field.states();
  double least = kInfinity;
  Vector chord;
  for (const CurveRecord& record : plane.curves) {
    for (std::size_t k = 1; record.curve.kind == CurveKind::Hopf && k < record.path.size(); ++k) {
      const Vector& u = record.path[k];
      const double distance = std::abs(plane.in_box(u) - met.location) +
                              std::abs(u[n] / departure.omega - 1) +
                              plane.distance(as_vector(met.point.state), u.head(n));
      if (distance >= least || u == record.path[k - 1]) continue;
      least = distance;
      chord = u - record.path[k - 1];
    }
  }
  return chord;
}

/// The small orbits near a Hopf curve form a surface, over the place on the curve and the
/// amplitude. This one has the point's place, and its tangent leads along the Hopf curve.
struct SmallOrbit {
  Orbit orbit;
  Vector growth;  ///< The direction of rising amplitude.
};

std::optional<SmallOrbit> small_orbit(const Plane& plane, const Departure& departure,
                                      double amplitude) {
  const MeetingRecord& met = plane.points[departure.point];
  const Equilibrium at = plane.equilibrium(as_vector(met.point.state), plane.pair_at(met.location));
  const auto root = polish_root(characteristic_at(plane.field, at), kI * departure.omega);
  const Vector chord = along_hopf_curve(plane, departure);
  if (!root || chord.size() == 0) return {};
  // Beside a zero root the normal form of the Hopf point has no reach.
  const auto form = met.point.type == PointType::ZeroHopf
                        ? std::nullopt
                        : hopf_normal_form(plane.field, at, departure.omega, {});
  const double reach =
      form ? form->reach * form->q.cwiseAbs().cwiseQuotient(at.scale).maxCoeff() : 1;
  const Vector scale = at.scale * std::clamp(reach, 1e-6, 1e4);

  const auto on_mesh = [&](double intervals) {
    const Collocation scheme(plane.field, scale, Mesh::uniform(static_cast<Index>(intervals)));
    const Vector times = scheme.mesh().node_times();
    const auto filled = [&](const Vector& mean, const ComplexVector& mode, double period,
                            const Vector& p) {
      Vector u(scheme.equations() + 3);
      for (Index k = 0; k < scheme.equations(); ++k) {
        const Index j = k / times.size();
        u[k] = mean[j] / scale[j] +
               (mode[j] * std::polar(1.0, 2 * kPi * times[k % times.size()])).real();
      }
      u.tail(3) << period, p;
      return u;
    };
    const Vector growth = filled(0 * scale, root->q, 0, 0 * at.p);
    return SmallOrbit{{{scheme, 1, plane.curve_scales().parameters,
                        mesh_tolerance_for(plane.request.common.tolerance)},
                       {filled(at.x, amplitude * root->q, 2 * kPi / departure.omega, at.p),
                        filled(chord.head(scale.size()), 0 * root->q, 0, chord.tail(2))}},
                      growth};
  };
  SmallOrbit small = on_mesh(kFirstIntervals);
  Variational equation;
  if (small.orbit.setting.collocation.evaluate(small.orbit.node.u, &equation).size() == 0)
    return {};
  small = on_mesh(
      std::clamp(2 * intervals_for_perturbations(equation), kFirstIntervals, kMostFirstIntervals));

  OrbitProblem problem(small.orbit.setting, small.orbit.node);
  problem.across = small.orbit.node.tangent / problem.norm(small.orbit.node.tangent);
  small.growth /= problem.norm(small.growth);
  const auto solved =
      correct(problem, small.orbit.node.u, small.growth.cwiseProduct(problem.weights()));
  if (!solved || !problem.linearize(solved->u)) return {};
  small.orbit.node.u = solved->u;
  small.orbit.node.spectrum = problem.spectrum(*solved, {}, 0);
  return small;
}

CurveRecord depart(const Plane& plane, const Departure& departure) {
  double work = 0;
  for (const double amplitude : kStartingAmplitudes) {
    const auto small = small_orbit(plane, departure, amplitude);
    if (!small || plane.observer.cancelled()) continue;
    Complex critical = 1;
    if (departure.kind == CurveKind::Torus) {
      const Eigenvalue* nearest = small->orbit.node.spectrum.nearest(
          std::polar(1.0, 2 * kPi * departure.other / departure.omega));
      if (nearest == nullptr || nearest->is_real()) continue;
      critical = {nearest->value.real(), std::abs(nearest->value.imag())};
    }
    // Only a curve that leads back to the point is the one that was sought.
    CurveRecord back =
        trace_half_curve(plane, small->orbit, critical, departure.kind, small->growth, false);
    work += back.work;
    if (!arrives(plane, back, 1, departure)) continue;
    back.work = work;
    return joined(std::move(back), trace_half_curve(plane, small->orbit, critical, departure.kind,
                                                    small->growth, true));
  }
  return {.work = work};
}

/// Adds the point itself, an orbit of no amplitude, to that end.
void attach(const Plane& plane, CurveRecord& record, int end, const Departure& departure) {
  const MeetingRecord& met = plane.points[departure.point];
  std::vector<CurveSample>& samples = record.curve.samples;
  CurveSample sample = end == 0 ? samples.front() : samples.back();
  sample.parameters = {met.point.parameters[plane.axes[0].index],
                       met.point.parameters[plane.axes[1].index]};
  sample.period = 2 * kPi / departure.omega;
  sample.minimum = sample.maximum = met.point.state;
  samples.insert(end == 0 ? samples.begin() : samples.end(), sample);
  record.path.insert(end == 0 ? record.path.begin() : record.path.end(), kPiecesPerStep,
                     Eigen::Vector3d(sample.period, sample.parameters[0], sample.parameters[1]));
  record.ends[end].point = departure.point;
}

}  // namespace

void trace_departures(Plane& plane) {
  std::vector<CurveJob> jobs;
  for (const Departure& departure : departures_of(plane)) {
    const int depth = plane.points[departure.point].point.unstable;
    if (depth > 0 && !plane.request.all) continue;
    jobs.push_back({[&plane, departure] { return is_traced(plane, departure); },
                    [&plane, departure] { return depart(plane, departure); }, depth});
  }
  std::ranges::stable_sort(jobs, {}, &CurveJob::unstable);
  plane.trace(jobs);
}

void attach_departures(Plane& plane, Omissions& omissions) {
  for (const Departure& departure : departures_of(plane)) {
    if (plane.points[departure.point].point.unstable == 0 && !is_traced(plane, departure)) {
      const MeetingRecord& met = plane.points[departure.point];
      omissions.add(fmt::format("the curve of {} from a {}", about(departure.kind).points,
                                about(met.point.type).noun),
                    met.location);
    }
    for (CurveRecord& record : plane.curves) {
      for (const int end : {0, 1}) {
        if (record.ends[end].point == kNoPoint && arrives(plane, record, end, departure))
          attach(plane, record, end, departure);
      }
    }
  }
}

}  // namespace hopfline::detail
