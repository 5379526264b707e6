#include "equilibria/root_count.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace hopfline::detail {
namespace {

// Empirical limits for one step of the contour.
constexpr double kLargestSlopeChange = 1.5;
constexpr double kLargestMismatch = 0.25;
constexpr double kDifferenceStep = 1e-6;  // of the step
constexpr double kShortestStep = 1e-8;    // of |λ|; a root is then taken to lie on the contour
constexpr double kLongestStep = 1.5;      // radians of exp(-λτ)
constexpr int kMostSamples = 2'000'000;

Complex wrapped(Complex logarithm) {
  return {logarithm.real(), std::remainder(logarithm.imag(), 2 * kPi)};
}

/// Follows arg det Δ along straight lines.
///
/// The phase alone could hide a whole turn between two samples. So g = (log det Δ)' is sampled too:
/// a root near the step makes g differ at its ends by about 4/step, and the step is then refused.
class Contour {
 public:
  Contour(const Characteristic& matrix, double line)
      : matrix_(matrix), line_(line), memory_(matrix.memory()) {}

  double angle() const { return angle_; }

  /// The points at which the steps were shorter than on either side, the shortest first.
  std::vector<Complex> closest_passes() {
    std::sort(dips_.begin(), dips_.end(),
              [](const auto& a, const auto& b) { return a.first < b.first; });
    std::vector<Complex> points;
    for (const auto& dip : dips_) points.push_back(dip.second);
    return points;
  }

  bool walk(Complex from, Complex to) {
    const double length = std::abs(to - from);
    const Complex direction = (to - from) / length;
    double done = 0;
    double step = std::min(length / 2, longest_step(from));
    auto here = sample(from, step * direction);
    while (here && done < length) {
      step = std::min(step, longest_step(from + done * direction));
      const double end = done + 1.1 * step >= length ? length : done + step;
      step = end - done;
      const Complex point = from + end * direction;
      if (step < kShortestStep * (std::abs(point) + matrix_.rate()) || ++samples_ > kMostSamples)
        return false;
      const auto next = sample(point, step * direction);
      if (!next) return false;

      const Complex predicted = step * direction * (here->slope + next->slope) / 2.0;
      const Complex mismatch = wrapped(next->logarithm - here->logarithm - predicted);
      const double error_ratio =
          std::max(step * std::abs(next->slope - here->slope) / kLargestSlopeChange,
                   std::abs(mismatch) / kLargestMismatch);
      if (error_ratio <= 1) {
        angle_ += (predicted + mismatch).imag();
        if (shrinking_ && step > last_step_)
          dips_.emplace_back(last_step_, from + done * direction);
        shrinking_ = step < std::exchange(last_step_, step);
        done = end;
        here = next;
      }
      step *= std::clamp(0.7 / std::sqrt(error_ratio), 0.25, 2.5);
    }
    return here.has_value();
  }

 private:
  struct Sample {
    Complex logarithm;
    Complex slope;
  };

  /// A step never spans a period of exp(-λτ), except far right where that term has died out.
  double longest_step(Complex at) const { return kLongestStep / memory_ + (at.real() - line_) / 2; }

  std::optional<Sample> sample(Complex point, Complex step) {
    const Complex beside = point + kDifferenceStep * step;
    if (!matrix_.factor(point, lu_)) return {};
    const Complex logarithm = lu_.log_determinant();
    if (!matrix_.factor(beside, lu_)) return {};
    const Complex slope = wrapped(lu_.log_determinant() - logarithm) / (beside - point);
    if (!std::isfinite(std::norm(slope))) return {};
    return Sample{logarithm, slope};
  }

  const Characteristic& matrix_;
  double line_;
  double memory_;
  Lu<Complex> lu_;
  double angle_ = 0;
  int samples_ = 0;
  double last_step_ = 0;
  bool shrinking_ = false;
  std::vector<std::pair<double, Complex>> dips_;
};

}  // namespace

std::optional<int> count_roots(const Characteristic& matrix, const RootBounds& bounds, double line,
                               std::vector<Complex>* passed) {
  const double rightmost = bounds.right();
  if (line > rightmost) return 0;
  const double height = bounds.height(line);
  if (!std::isfinite(height)) return {};
  const double clearance =
      std::min(0.3 * (height + rightmost - line), 2 / matrix.memory()) + matrix.rate();
  const double top = 1.02 * height + clearance;
  const double right = 1.2 * rightmost + clearance;

  // The upper half of the rectangle; by symmetry it turns the phase by π for each root in the
  // whole.
  const std::array<Complex, 4> corners{{{right, 0}, {right, top}, {line, top}, {line, 0}}};
  Contour contour(matrix, line);
  for (std::size_t k = 0; k + 1 < corners.size(); ++k) {
    if (!contour.walk(corners[k], corners[k + 1])) return {};
  }
  if (passed != nullptr) *passed = contour.closest_passes();
  return static_cast<int>(std::lround(contour.angle() / kPi));
}

int multiplicity_of(const Characteristic& matrix, Complex root, double distance) {
  Lu<Complex> lu;
  if (!matrix.factor(root + distance, lu)) return 1;
  const double near = lu.log_determinant().real();
  if (!matrix.factor(root + 2 * distance, lu)) return 1;
  const double order = (lu.log_determinant().real() - near) / std::numbers::ln2;
  return order > 1.5 ? static_cast<int>(std::lround(order)) : 1;
}

}  // namespace hopfline::detail
