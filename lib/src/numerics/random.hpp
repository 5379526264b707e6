#pragma once

#include <cstdint>
#include <random>

#include "numerics/algebra.hpp"

namespace hopfline::detail {

/// Seeded numbers that are the same on every platform, which the standard distributions are not.
class Random {
 public:
  explicit Random(std::uint32_t seed) : engine_(seed + 1) { engine_.discard(3); }

  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_()) / std::minstd_rand::modulus;
  }

  /// A vector in general position, with entries in (-1, 1).
  Vector vector(Index size) {
    Vector result(size);
    for (double& entry : result) entry = uniform(-1, 1);
    return result;
  }

 private:
  std::minstd_rand engine_;
};

}  // namespace hopfline::detail
