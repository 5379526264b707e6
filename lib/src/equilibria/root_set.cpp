#include "equilibria/root_set.hpp"

#include <algorithm>
#include <cmath>

#include "equilibria/root_count.hpp"

namespace hopfline::detail {
namespace {

// Empirical. Two roots are one within this share of their size, plus this many of their errors.
constexpr double kSameRoot = 1e-11;
constexpr double kErrorsApart = 20;
/// About 1/√ε: left and right null vectors this near to orthogonal mark a defective root.
constexpr double kDefectiveCondition = 1e7;

int members(const Root& root) { return root.multiplicity * (root.value.imag() == 0 ? 1 : 2); }

}  // namespace

double RootSet::resolution(const Root& root) const {
  return kSameRoot * (std::abs(root.value) + rate_) + kErrorsApart * root.error;
}

void RootSet::add(Complex guess) {
  const auto polished = polish_root(matrix_, guess);
  if (!polished) return;
  Root root = polished->root;
  if (polished->p.norm() > kDefectiveCondition) root.slope = kNaN;  // It would be noise.
  if (std::abs(root.value.real()) < 1e-3 * root.error) root.value.real(0);
  if (std::abs(root.value.imag()) <= resolution(root)) {
    root.value.imag(0);
    root.slope.imag(0);
  } else if (root.value.imag() < 0) {
    root.value = std::conj(root.value);
    root.slope = std::conj(root.slope);
  }
  for (const Root& known : roots_) {
    if (std::abs(known.value - root.value) <= std::max(resolution(known), resolution(root))) return;
  }
  const auto place = std::find_if(roots_.begin(), roots_.end(), [&](const Root& known) {
    return known.value.real() < root.value.real();
  });
  roots_.insert(place, root);
}

void RootSet::measure_multiplicities(double line) {
  for (Root& root : roots_) {
    if (root.value.real() <= line) break;
    root.multiplicity = multiplicity_of(matrix_, root.value, 10 * resolution(root));
  }
}

int RootSet::count_right_of(double line) const {
  int count = 0;
  for (const Root& root : roots_) count += root.value.real() > line ? members(root) : 0;
  return count;
}

std::optional<double> RootSet::real_part_of(int count) const {
  for (const Root& root : roots_) {
    count -= members(root);
    if (count <= 0) return root.value.real();
  }
  return {};
}

double RootSet::line_left_of(double edge, double most) const {
  for (const Root& root : roots_) {
    const double gap = edge - root.value.real();
    if (gap > 1e-3 * most) return edge - std::min(most, gap / 2);
    edge = std::min(edge, root.value.real());
  }
  return edge - most;
}

}  // namespace hopfline::detail
