#include "analysis/chart/islands.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/chart/curves.hpp"
#include "equilibria/forms.hpp"
#include "equilibria/root_polish.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants. Lengths are in units of the box, and the others relative.
constexpr int kMostSteps = 80;
constexpr double kWorkOfADescent = 20;
constexpr double kLongestStep = 0.03;
constexpr double kShortestStep = 1e-9;
constexpr double kArrived = 1e-7;
constexpr double kStraddled = 1e-4;
constexpr double kFarthestAxis = 100;
constexpr double kRealRootFallen = 0.02;  // of its first distance: a fold is near
constexpr double kClearlyNearer = 1e-9;
constexpr double kLeastFrequency = 1e-6;

constexpr std::array<double, 2> kAroundACusp{0.005, 0.02};

/// One root of one equilibrium, at one place.
struct TrackedRoot {
  BoxPoint location;
  Vector x;
  Complex root;
  BoxPoint gradient;  ///< Of its real part.
};

std::optional<TrackedRoot> move_to(const Plane& plane, const TrackedRoot& from, BoxPoint location) {
  location = {std::clamp(location.real(), 0.0, 1.0), std::clamp(location.imag(), 0.0, 1.0)};
  const auto x = plane.domain.contains(location) ? plane.carried(from.x, location) : std::nullopt;
  if (!x) return {};
  const Equilibrium at = plane.equilibrium(*x, plane.pair_at(location));
  const auto found = polish_root(characteristic_at(plane.field, at), from.root);
  if (!found) return {};
  const Complex root = found->root.value;
  const Vector slopes =
      total_derivatives(plane.field, at, Forms(plane.field, at).gradient(root, found->p, found->q))
          .real();
  return TrackedRoot{
      location, at.x, root, {slopes[0] * plane.box[0].width(), slopes[1] * plane.box[1].width()}};
}

/// Gradient steps of Barzilai and Borwein's length towards Re λ = 0. Gives the place where the root
/// gets there, or as good as there.
std::optional<TrackedRoot> descend(const Plane& plane, TrackedRoot here) {
  const double side = std::copysign(1.0, here.root.real());
  const double first = side * here.root.real();
  double length = kLongestStep;
  for (int step = 0; step < kMostSteps && length > kShortestStep; ++step) {
    const double height = side * here.root.real();
    const double steepness = std::abs(here.gradient);
    if (height < kArrived * steepness ||
        (here.root.imag() == 0 && height < kRealRootFallen * first))
      return here;
    if (!(height < kFarthestAxis * steepness)) return {};
    length = std::min({length, kLongestStep, height / steepness});
    auto next = move_to(plane, here, here.location - side * length * here.gradient / steepness);
    if (next && side * next->root.real() <= 0 && length < kStraddled) return next;
    if (!next || std::abs(next->root.real()) >= height || side * next->root.real() <= 0) {
      length /= 2;
      continue;
    }
    const BoxPoint moved = next->location - here.location;
    const double curvature =
        side * (std::conj(moved) * (next->gradient - here.gradient)).real() / std::norm(moved);
    if (std::abs(moved) < 0.1 * length)
      return {};  // It is pressed against an edge, which a line covers.
    length = curvature > 0 ? std::abs(next->gradient) / curvature : 2 * length;
    here = *next;
  }
  return {};
}

/// Whether the root is nearer to the axis than its counterpart in a neighbouring sample.
bool nearer_than(Complex root, const Sample& other) {
  const auto match = std::min_element(
      other.leading.begin(), other.leading.end(),
      [&](Complex a, Complex b) { return std::norm(a - root) < std::norm(b - root); });
  return match != other.leading.end() && match->real() / root.real() > 1 + kClearlyNearer &&
         (match->imag() == 0) == (root.imag() == 0);
}

std::vector<TrackedRoot> near_misses(const Line& line) {
  std::vector<TrackedRoot> found;
  for (const BranchRecord& record : line.diagram.branches) {
    const std::vector<Sample>& samples = record.branch.samples;
    for (std::size_t k = 1; record.branch.kind == BranchKind::Equilibrium && k + 1 < samples.size();
         ++k) {
      for (const Complex root : samples[k].leading) {
        if (root.imag() < 0 || !nearer_than(root, samples[k - 1]) ||
            !nearer_than(root, samples[k + 1]))
          continue;
        found.push_back({line.in_box(samples[k].parameters[0]), as_vector(samples[k].state), root});
      }
    }
  }
  return found;
}

bool near_a_steady_curve(const Plane& plane, BoxPoint location) {
  return std::any_of(plane.curves.begin(), plane.curves.end(), [&](const CurveRecord& record) {
    return record.curve.kind != CurveKind::Hopf &&
           std::any_of(record.path.begin(), record.path.end(), [&](const Vector& u) {
             return std::abs(plane.in_box(u) - location) < kAroundACusp.back();
           });
  });
}

/// A place on a line at which a multiplier is nearer to the unit circle than on either side.
struct NearMiss {
  double distance;
  int axis;
  BoxPoint location;
};

void add_near_misses(const Line& line, const std::vector<Sample>& samples,
                     std::vector<NearMiss>& found) {
  constexpr double kNearCircle = 0.25;
  constexpr double kClearDip = 1e-4;
  const auto distance = [](const Sample& sample) {
    double least = 1;
    for (const Complex value : sample.leading)
      least = std::min(least, std::abs(std::abs(value) - 1));
    return least;
  };
  for (std::size_t k = 1; k + 1 < samples.size(); ++k) {
    const double here = distance(samples[k]);
    const auto [nearer, further] =
        std::minmax({distance(samples[k - 1]), distance(samples[k + 1])});
    if (here < kNearCircle && here > kClearDip && here < nearer && here + kClearDip < further &&
        samples[k - 1].unstable == samples[k + 1].unstable)
      found.push_back({here + kNearCircle * samples[k].unstable, line.axis,
                       line.in_box(samples[k].parameters[0])});
  }
}

}  // namespace

void seek_islands_of_responses(const Plane& plane, Survey& survey) {
  constexpr std::size_t kMostLinesAdded = 12;
  constexpr double kSameLevel = 0.01;
  std::vector<NearMiss> misses;
  for (const Line& line : survey.lines) {
    for (const BranchRecord& record : line.diagram.branches)
      add_near_misses(line, record.branch.samples, misses);
  }
  std::ranges::stable_sort(misses, {}, &NearMiss::distance);
  for (const NearMiss& miss : misses) {
    if (plane.must_stop() || survey.lines.size() >= survey.grid + kMostLinesAdded) return;
    const double level = along(miss.axis, miss.location);
    const auto passes = [&](const Line& line) {
      return line.axis != miss.axis && std::abs(line.level - level) < kSameLevel;
    };
    if (std::ranges::none_of(survey.lines, passes)) survey.add(1 - miss.axis, level);
  }
}

void seek_islands(Plane& plane, Survey& survey, const Line& line) {
  for (const TrackedRoot& miss : near_misses(line)) {
    if (plane.must_stop()) return;
    const auto start = move_to(plane, miss, miss.location);
    plane.work += kWorkOfADescent;
    const auto end = start ? descend(plane, *start) : std::nullopt;
    if (!end) continue;
    if (end->root.imag() > kLeastFrequency * std::abs(miss.root)) {
      trace_hopf_curve(plane, end->x, end->location, end->root.imag(),
                       BoxPoint(0, 1) * end->gradient / std::abs(end->gradient));
    } else if (!near_a_steady_curve(plane, end->location)) {
      const std::size_t known = survey.lines.size();
      // A real root leads to a cusp, and only a line across the wedge behind it meets the folds.
      for (const double distance : kAroundACusp) survey.surround(end->location, distance);
      trace_curves_across(plane, survey, known);
    }
  }
}

}  // namespace hopfline::detail
