#include "analysis/chart/orbit_path.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr double kPeriodWeight = 0.2;      // of its logarithm, beside the units of the box
constexpr double kOffChord = 0.03;         // of its length, by which a curve may stray from it
constexpr std::size_t kFewestInALoop = 8;  // steps
constexpr std::size_t kFewestShared = 2;   // steps

Eigen::Vector3d place_of(const Plane& plane, const Vector& point) {
  const BoxPoint location = plane.in_box(point);
  return {location.real(), location.imag(), kPeriodWeight * std::log(point[0])};
}

bool lies_on(const Plane& plane, std::span<const Vector> points, const CurveRecord& curve) {
  return std::ranges::all_of(points, [&](const Vector& point) {
    return piece_through(plane, curve.path, point, 2 * kOnOrbitPath).has_value();
  });
}

void turn_round(CurveRecord& record) {
  std::ranges::reverse(record.curve.samples);
  std::ranges::reverse(record.path);
  std::ranges::reverse(record.ends);
  std::ranges::reverse(record.troubles);
}

/// If `tail` begins on the curve and runs along it to its end, adds what lies beyond.
bool splice(const Plane& plane, CurveRecord& curve, const CurveRecord& tail) {
  const auto piece = piece_through(plane, tail.path, curve.path.back());
  if (!piece || *piece < kFewestShared * kPiecesPerStep ||
      !lies_on(plane, std::span(tail.path).first(*piece), curve))
    return false;
  const std::size_t step = *piece / kPiecesPerStep + 1;
  const std::size_t resume = step * kPiecesPerStep;
  for (std::size_t k = resume + 1 - kPiecesPerStep; k < tail.path.size(); ++k)
    curve.path.push_back(tail.path[std::max(k, *piece + 1)]);
  const auto beyond = std::span(tail.curve.samples).subspan(step);
  curve.curve.samples.insert(curve.curve.samples.end(), beyond.begin(), beyond.end());
  curve.ends[1] = tail.ends[1];
  curve.troubles[1] = tail.troubles[1];
  return true;
}

/// Whether the two are one curve, which `curve` then becomes.
bool absorb(const Plane& plane, CurveRecord& curve, CurveRecord other) {
  if (curve.curve.kind != other.curve.kind || curve.curve.multiple != other.curve.multiple)
    return false;
  if (lies_on(plane, other.path, curve)) return true;
  if (lies_on(plane, curve.path, other)) {
    curve = std::move(other);
    return true;
  }
  bool spliced = false;
  for (int end = 0; end < 2; ++end, turn_round(curve)) {
    for (int way = 0; way < 2; ++way, turn_round(other))
      spliced = spliced || splice(plane, curve, other);
  }
  return spliced;
}

}  // namespace

std::optional<std::size_t> piece_through(const Plane& plane, const std::vector<Vector>& path,
                                         const Vector& target, double slack) {
  const Eigen::Vector3d place = place_of(plane, target);
  Eigen::Vector3d to = place_of(plane, path.front());
  for (std::size_t k = 1; k < path.size(); ++k) {
    const Eigen::Vector3d from = std::exchange(to, place_of(plane, path[k]));
    const Eigen::Vector3d chord = to - from;
    const double share = std::clamp((place - from).dot(chord) / chord.squaredNorm(), 0.0, 1.0);
    if ((place - from - share * chord).norm() < kOffChord * chord.norm() + slack) return k - 1;
  }
  return {};
}

bool has_come_round(const Plane& plane, const std::vector<Vector>& path) {
  if (path.size() <= kFewestInALoop * kPiecesPerStep) return false;
  const std::vector<Vector> step(path.end() - kPiecesPerStep - 1, path.end());
  const Eigen::Vector3d first =
      place_of(plane, path[kPiecesPerStep]) - place_of(plane, path.front());
  const Eigen::Vector3d last = place_of(plane, step.back()) - place_of(plane, step.front());
  return first.dot(last) > 0 && piece_through(plane, step, path.front(), kOffChord * last.norm());
}

void merge_orbit_curves(Plane& plane) {
  std::vector<CurveRecord>& curves = plane.curves;
  for (auto curve = curves.begin(); curve != curves.end(); ++curve) {
    for (auto other = curve + 1; curve->curve.multiple > 0 && other != curves.end(); ++other) {
      if (!absorb(plane, *curve, *other)) continue;
      curves.erase(other);
      other = curve;  // The longer curve may reach one that was passed over.
    }
  }
}

}  // namespace hopfline::detail
