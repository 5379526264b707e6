#include "continuation/spectrum.hpp"

#include <algorithm>
#include <cmath>

namespace hopfline::detail {

double Spectrum::margin(Complex value) const {
  if (boundary == Boundary::ImaginaryAxis) return value.real();
  const double modulus = std::abs(value);
  return modulus > 1 ? std::log(modulus) : modulus - 1;  // Large multipliers grow exponentially.
}

int Spectrum::side_of(const Eigenvalue& eigenvalue) const {
  const double distance = margin(eigenvalue.value);
  if (std::abs(distance) <= eigenvalue.noise) return 0;
  return distance > 0 ? 1 : -1;
}

int Spectrum::count_on_side(int side) const {
  return static_cast<int>(std::count_if(values.begin(), values.end(),
                                        [&](const Eigenvalue& e) { return side_of(e) == side; }));
}

const Eigenvalue* Spectrum::nearest(Complex target) const {
  const auto found = std::min_element(values.begin(), values.end(), [&](auto& a, auto& b) {
    return std::norm(a.value - target) < std::norm(b.value - target);
  });
  return found == values.end() ? nullptr : &*found;
}

void Spectrum::pin(Complex critical, int count) {
  if (values.empty()) return;
  const auto distance = [&](const Eigenvalue& e) {
    return std::min(std::abs(e.value - critical), std::abs(e.value - std::conj(critical)));
  };
  std::vector<double> distances(values.size());
  std::transform(values.begin(), values.end(), distances.begin(), distance);
  std::sort(distances.begin(), distances.end());
  const std::size_t members = critical.imag() == 0 ? count : 2 * count;
  const double reach = distances[std::min(members, distances.size()) - 1];
  for (Eigenvalue& e : values) {
    if (distance(e) <= reach) e.noise = std::max(e.noise, 2 * std::abs(margin(e.value)));
  }
}

void Spectrum::remove(Complex critical, int count) {
  const auto remove_nearest = [&](Complex target) {
    if (!values.empty()) values.erase(values.begin() + (nearest(target) - values.data()));
  };
  for (int copy = 0; copy < count; ++copy) {
    remove_nearest(critical);
    if (critical.imag() != 0) remove_nearest(std::conj(critical));
  }
}

void Spectrum::note_sides() {
  for (Eigenvalue& e : values) e.side = side_of(e);
}

void Spectrum::forget_motion() {
  for (Eigenvalue& e : values) e.slope = e.drift = kNaN;
}

}  // namespace hopfline::detail
