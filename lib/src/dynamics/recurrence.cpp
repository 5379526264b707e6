#include "dynamics/recurrence.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hopfline::detail {
namespace {

// Empirical. Gaps are in the states' swings.
constexpr std::size_t kLongestRecurrence = 512;
constexpr double kLargestGap = 0.02;
constexpr double kClosingGap = 0.8;  // of what it was
constexpr std::size_t kFewestToFill = 400;
constexpr double kLargestEndGap = 3e-3;    // of the length that is filled
constexpr double kHalvesAgree = 0.1;       // likewise
constexpr double kLeastSwing = 0.01;       // of the leading state's
constexpr double kMuchCloser = 3;          // than any shorter recurrence
constexpr double kFine = 8, kCoarse = 40;  // typical gaps: the scales at which length is measured
constexpr double kMostGain = 1.3;          // in length, from one to the other

/// The length of the sorted values' range that is left when each gap is cut down to `widest`.
double filled(const std::vector<double>& sorted, double widest) {
  double length = 0;
  for (std::size_t k = 1; k < sorted.size(); ++k)
    length += std::min(sorted[k] - sorted[k - 1], widest);
  return length;
}

std::vector<double> in_order(std::span<const double> values) {
  std::vector<double> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  return sorted;
}

}  // namespace

SectionMetric::SectionMetric(const Stretch& stretch, const Flow& flow) {
  // A state that is dying out does not count for much.
  const double lead = stretch.whole.swing(stretch.lead);
  for (int j = 0; j < flow.states(); ++j) {
    units_.push_back(stretch.whole.swing(j) +
                     kLeastSwing * lead * flow.size[j] / flow.size[stretch.lead]);
  }
  units_.resize(units_.size() + 3, lead);
}

double SectionMetric::operator()(const SectionPoint& a, const SectionPoint& b) const {
  double distance = 0;
  for (std::size_t j = 0; j < units_.size(); ++j)
    distance = std::max(distance, std::abs(a[j] - b[j]) / units_[j]);
  return distance;
}

double SectionMetric::from_set(std::span<const SectionPoint> points,
                               std::span<const SectionPoint> set) const {
  double farthest = 0;
  for (const SectionPoint& point : points) {
    double nearest = kInfinity;
    for (const SectionPoint& member : set) nearest = std::min(nearest, (*this)(point, member));
    farthest = std::max(farthest, nearest);
  }
  return farthest;
}

std::vector<Recurrence> recurrences(std::span<const SectionPoint> points,
                                    const SectionMetric& metric) {
  std::vector<Recurrence> found;
  double bar = kLargestGap;
  const std::size_t count = points.size();
  for (std::size_t length = 1; length <= kLongestRecurrence && 4 * length + 2 <= count; ++length) {
    const std::size_t window = std::max(length, count / 4);
    const auto gap_until = [&](std::size_t end, double enough) {
      double gap = 0;
      for (std::size_t k = end - window; k < end && gap < enough; ++k)
        gap = std::max(gap, metric(points[k], points[k - length]));
      return gap;
    };
    const double gap = gap_until(count, bar);
    if (!(gap < bar)) continue;
    found.push_back({length, gap, gap < kClosingGap * gap_until(length + window, kInfinity)});
    bar = gap / kMuchCloser;
  }
  return found;
}

bool fills_intervals(std::span<const double> values, double noise) {
  if (values.size() < kFewestToFill) return false;
  const std::vector<double> all = in_order(values);
  std::vector<double> gaps(all.size());
  std::adjacent_difference(all.begin(), all.end(), gaps.begin());
  gaps[0] = 0;
  const double gap = in_order(gaps)[gaps.size() * 9 / 10];
  // On an interval the filled length does not depend on the scale at which it is measured.
  const double length = filled(all, kFine * gap);
  if (gap <= noise || filled(all, kCoarse * gap) > kMostGain * length) return false;
  const auto covers = [&](std::span<const double> half) {
    const std::vector<double> sorted = in_order(half);
    return std::abs(filled(sorted, 2 * kFine * gap) - length) < kHalvesAgree * length &&
           (sorted.front() - all.front()) + (all.back() - sorted.back()) < kLargestEndGap * length;
  };
  return covers(values.first(values.size() / 2)) && covers(values.last(values.size() / 2));
}

}  // namespace hopfline::detail
