#include "analysis/chart/curve_walk.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/common.hpp"
#include "equilibria/forms.hpp"
#include "equilibria/normal_form.hpp"
#include "equilibria/root_polish.hpp"

namespace hopfline::detail {
namespace {

constexpr int kMostRetries = 40;
constexpr int kPiecesPerStep = 4;  // of the path, which so stays within 1e-4 of the curve

/// The ratio k:l with k + l ≤ 5 that the frequencies are within half a percent of; these change the
/// normal form.
std::string resonance_of(double slow, double fast) {
  for (int k = 1; k <= 2; ++k) {
    for (int l = k; k + l <= 5; ++l) {
      if (std::gcd(k, l) == 1 && std::abs(slow * l / (fast * k) - 1) < 5e-3)
        return fmt::format("{}:{}", k, l);
    }
  }
  return "";
}

int sign_of(Reading reading) {
  if (!(std::abs(reading.value) > reading.noise)) return 0;
  return reading.value > 0 ? 1 : -1;
}

/// l1 in scaled form, squeezed into a bounded range so that its poles are jumps.
Reading lyapunov_test(const CurveProblem& problem, const Node& node) {
  const Equilibrium at = problem.equilibrium(node.u);
  const auto form = hopf_normal_form(problem.field, at, problem.extra(node.u), {});
  if (!form) return {kNaN, 0};
  const double unit =
      form->omega * form->q.cwiseQuotient(at.scale).squaredNorm() + std::abs(form->c1);
  return {form->c1.real() / unit, form->c1_noise / unit};
}

}  // namespace

CurveWalk::CurveWalk(const Plane& plane, CurveProblem& problem, CurveKind kind, int multiplicity)
    : plane_(plane), problem_(problem), record_{{.kind = kind, .multiplicity = multiplicity}} {}

CurveRecord CurveWalk::run(Node start) {
  record_.curve.samples.push_back(sample(start));
  record_.path.push_back(start.u);
  record_.sides.push_back(record_.curve.samples.back().unstable_side);
  const Ending ending =
      follow(problem_, std::move(start),
             {.box = plane_.box, .first_step = 0.01, .most_steps = 20'000, .may_close = true},
             [this](const Segment& segment) { return visit(segment); });
  if (ending != Ending::Stopped) plane_.end(record_, ending, plane_.spot_of(record_.path.back()));
  if (ending == Ending::Closed) {
    record_.path.back() = record_.path.front();
    record_.curve.samples.back() = record_.curve.samples.front();
  }
  return std::move(record_);
}

Spot CurveWalk::direction(const Node& node) const {
  const auto pair = node.tangent.tail(2);
  return {pair[0] / plane_.box[0].width(), pair[1] / plane_.box[1].width()};
}

double CurveWalk::positivity(const Vector& u) const {
  return least_population(plane_.model, problem_.equilibrium(u));
}

CurveSample CurveWalk::sample(const Node& node) const {
  const Equilibrium at = problem_.equilibrium(node.u);
  CurveSample result{{at.p[0], at.p[1]}, node.spectrum.unstable(), as_list(at.x)};
  if (record_.curve.kind != CurveKind::Hopf) return result;
  result.omega = problem_.extra(node.u);
  result.l1 = kNaN;
  result.dlambda.fill({kNaN, kNaN});
  const auto root = result.omega > 0
                        ? polish_root(characteristic_at(problem_.field, at), {0, result.omega})
                        : std::nullopt;
  if (!root) return result;
  const ComplexVector slopes = total_derivatives(
      problem_.field, at, Forms(problem_.field, at).gradient(root->root.value, root->p, root->q));
  result.dlambda = {slopes[0], slopes[1]};
  const Spot uphill(slopes[0].real() * plane_.box[0].width(),
                    slopes[1].real() * plane_.box[1].width());
  result.unstable_side = sign_of({(std::conj(direction(node)) * uphill).imag(), 0});
  const auto form = record_.curve.multiplicity == 1
                        ? hopf_normal_form(problem_.field, at, result.omega, {})
                        : std::nullopt;
  if (form)
    result.l1 = std::abs(form->c1.real()) <= form->c1_noise ? 0 : form->c1.real() / result.omega;
  return result;
}

std::vector<CurveWalk::Test> CurveWalk::tests() const {
  if (record_.curve.kind == CurveKind::Hopf && record_.curve.multiplicity == 1) {
    return {{PointType::GeneralizedHopf,
             [this](const Node& node) { return lyapunov_test(problem_, node); }}};
  }
  if (record_.curve.kind != CurveKind::Fold) return {};
  const auto fold_test = [this](Index k) {
    return [this, k](const Node& node) {
      return Reading{static_cast<const FoldCurve&>(problem_).tests(node.u)[k], 1e-11};
    };
  };
  return {{PointType::BogdanovTakens, fold_test(0)}, {PointType::Cusp, fold_test(1)}};
}

bool CurveWalk::find_crossings(const Segment& segment, std::vector<Found>& found) const {
  const bool on_hopf = record_.curve.kind == CurveKind::Hopf;
  if (record_.curve.kind == CurveKind::Boundary) return true;
  for (const Crossing& crossing : segment.report.crossings) {
    const bool real = crossing.to.imag() == 0;
    const double first = crossing.from.real();
    const double last = crossing.to.real();
    // A second zero root is located by its own test, since a double root is not accurate.
    if (crossing.from_rest || (real && !on_hopf) || first * last >= 0) continue;
    const TestFunction test = margin_test(segment, crossing);
    // Where the zero root is that of a branch point, Newton's method is singular.
    std::optional<Zero> zero = real || record_.curve.kind == CurveKind::BranchPoint
                                   ? locate_singular(segment, test, first, last, 2e-3)
                                   : std::nullopt;
    if (!zero) zero = locate_regular(segment, test, first, last);
    if (!zero) return false;
    segment.add_spectrum(zero->node, zero->position);
    const Eigenvalue* root =
        zero->node.spectrum.nearest(crossing.at(zero->position / segment.length));
    if (root == nullptr) return false;
    const Complex value = real ? 0 : root->value;
    zero->node.spectrum.pin(value, crossing.multiplicity);
    found.push_back({on_hopf && !real ? PointType::DoubleHopf : PointType::ZeroHopf,
                     std::move(*zero), value.imag()});
  }
  return true;
}

bool CurveWalk::find_zero(const Segment& segment, const Test& test, double begin, double end,
                          std::vector<Found>& found) {
  const auto from = begin == 0 ? segment.from : segment.solve_at(begin);
  const auto to = end == segment.length ? segment.to : segment.solve_at(end);
  if (!from || !to) return false;
  const Reading first = test.at(*from);
  const Reading last = test.at(*to);
  const int signs = sign_of(first) * sign_of(last);
  if (signs != 0 && end - begin == segment.length) {
    // As for an eigenvalue, the last step's slope tells whether two zeros could hide in this one.
    const double slope = new_slopes_[test.type] = (last.value - first.value) / segment.length;
    const double before = slopes_.contains(test.type) ? slopes_.at(test.type) : slope;
    const double strain =
        bend_strain(first.value, last.value, std::abs(slope - before) * segment.length,
                    1e-3 * std::abs(before) * segment.length);
    if (strain > 1 && segment.length > 1e-4) return false;
  }
  if (signs >= 0) return true;
  const auto reading = [&](Node& node, double) { return Reading{test.at(node).value, 1e-14}; };
  auto zero = locate_regular(segment, reading, first.value, last.value, begin, end);
  if (!zero) return false;
  segment.add_spectrum(zero->node, zero->position);
  if (test.type == PointType::BogdanovTakens) zero->node.spectrum.pin(0, 1);
  found.push_back({test.type, std::move(*zero)});
  return true;
}

bool CurveWalk::find_zeros(const Segment& segment, std::vector<Found>& found) {
  // l1 has a pole at a zero-Hopf point, so each side of one is searched on its own.
  std::vector<Interval> pieces{{0, segment.length}};
  const auto pole = std::find_if(found.begin(), found.end(),
                                 [](const Found& f) { return f.type == PointType::ZeroHopf; });
  if (pole != found.end() && record_.curve.kind == CurveKind::Hopf) {
    pieces = {{0, 0.99 * pole->zero.position},
              {std::lerp(pole->zero.position, segment.length, 0.01), segment.length}};
  }
  new_slopes_.clear();
  for (const Test& test : tests()) {
    for (const Interval piece : pieces) {
      if (!find_zero(segment, test, piece.low, piece.high, found)) return false;
    }
  }
  slopes_ = new_slopes_;
  return true;
}

Reply CurveWalk::visit(const Segment& segment) {
  const Spot spot = plane_.spot_of(segment.to.u);
  record_.ends[1] = {EndReason::Cancelled};
  if (plane_.must_stop()) return Reply::Stop;
  if (record_.curve.kind == CurveKind::BranchPoint &&
      std::abs(problem_.extra(segment.to.u)) > 1e-9) {
    record_.ends[1] = {EndReason::BranchPoint};
    return Reply::Stop;
  }
  std::vector<Found> found;
  const bool located =
      segment.to.spectrum.resolved && find_crossings(segment, found) && find_zeros(segment, found);
  if (!located && !segment.minimal && retries_ < kMostRetries) {
    retries_ += 2;
    return Reply::Retry;
  }
  retries_ = std::max(0, retries_ - 1);
  if (!located) {
    plane_.end(record_, Ending::NoConvergence, spot);
    return Reply::Stop;
  }
  plane_.progress(name_of(record_.curve.kind), spot);
  return accept(segment, std::move(found)) ? Reply::Continue : Reply::Stop;
}

/// Returns whether the curve goes on.
bool CurveWalk::accept(const Segment& segment, std::vector<Found> found) {
  std::optional<Zero> extinction;
  const double last = positivity(segment.to.u) - kNegative;
  if (last < 0) {
    const double first = positivity(segment.from.u) - kNegative;
    const auto test = [this](Node& node, double) {
      return Reading{positivity(node.u) - kNegative, 1e-12};
    };
    // Another branch may meet this one there, so an interpolated point will do.
    const double guess = segment.length * first / (first - last);
    extinction = locate_regular(segment, test, first, last)
                     .value_or(Zero{{segment.predict(guess), segment.from.tangent}, guess});
    extinction->node.spectrum = segment.from.spectrum;
    std::erase_if(found, [&](const Found& f) { return positivity(f.zero.node.u) < -1e-6; });
  }
  std::sort(found.begin(), found.end(),
            [](const Found& a, const Found& b) { return a.zero.position < b.zero.position; });
  double position = 0;
  for (Found& point : found) {
    const Node& node = point.zero.node;
    const PointId id =
        list(point.type, node, point.zero.error * std::abs(direction(node)) + node.error,
             point.other_frequency);
    extend(segment, std::exchange(position, point.zero.position), node, point.zero.position);
    if (!extinction || positivity(node.u) > 1e-6) continue;
    record_.ends[1] = {EndReason::Negative, id};
    return false;
  }
  extend(segment, position, extinction ? extinction->node : segment.to,
         extinction ? extinction->position : segment.length);
  record_.ends[1] = {extinction ? EndReason::Negative : EndReason::Unbounded};
  const bool unbounded = plane_.distance(plane_.start, problem_.equilibrium(segment.to.u).x) > 1e8;
  return !extinction && !unbounded && (segment.last || !reaches_zero_frequency(segment.to));
}

void CurveWalk::extend(const Segment& segment, double begin, const Node& node, double end) {
  record_.curve.samples.push_back(sample(node));
  const int side = record_.curve.samples.back().unstable_side;
  const int within = side == record_.sides.back() ? side : 0;
  for (int piece = 1; piece <= kPiecesPerStep; ++piece) {
    const bool inner = piece < kPiecesPerStep;
    record_.path.push_back(
        inner ? segment.predict(std::lerp(begin, end, static_cast<double>(piece) / kPiecesPerStep))
              : node.u);
    record_.sides.push_back(inner ? within : side);
  }
}

/// Towards a Bogdanov-Takens point ω is linear in arclength and all else is quadratic, so the point
/// lies half as far as the tangent says, up to the square of that distance.
bool CurveWalk::reaches_zero_frequency(const Node& node) {
  const double falling = -problem_.extra(node.tangent);
  if (record_.curve.kind != CurveKind::Hopf || falling <= 0) return false;
  const double length = problem_.extra(node.u) / falling;
  const double rest = length / 2 * std::abs(direction(node));
  if (length > 3e-3 || rest > 1e-7) return false;
  Node end = node;
  end.u += length / 2 * node.tangent;
  end.u[problem_.field.states()] = 0;
  record_.ends[1] = {EndReason::BogdanovTakens,
                     list(PointType::BogdanovTakens, end, 1e-3 * rest + node.error)};
  record_.curve.samples.push_back(sample(end));
  record_.path.push_back(end.u);
  record_.sides.push_back(0);
  return true;
}

/// `error` is in units of the box.
PointId CurveWalk::list(PointType type, const Node& node, double error, double other_frequency) {
  const Equilibrium at = problem_.equilibrium(node.u);
  const Spot spot = plane_.spot_of(node.u);
  SpecialPoint point{
      .type = type,
      .parameters = plane_.parameters_at(at.p),
      .error = (error + 1e-14) * std::max(plane_.box[0].width(), plane_.box[1].width()) +
               4 * kEpsilon * at.p.cwiseAbs().maxCoeff(),
      .unstable = node.spectrum.unstable(),
      .leading = sample_of(node).leading,
      .state = as_list(at.x)};
  for (const double frequency :
       {record_.curve.kind == CurveKind::Hopf ? problem_.extra(node.u) : 0, other_frequency}) {
    if (frequency > 0) point.frequencies.push_back(frequency);
  }
  std::sort(point.frequencies.begin(), point.frequencies.end());
  if (type == PointType::DoubleHopf)
    point.resonance = resonance_of(point.frequencies[0], point.frequencies[1]);

  record_.met.push_back({std::move(point), spot});
  return static_cast<PointId>(record_.met.size() - 1);
}

}  // namespace hopfline::detail
