#include <array>

#include "hopfline/sweep.hpp"

namespace hopfline {

std::string_view name_of(Regime regime) {
  constexpr std::array kNames{"equilibrium", "periodic",  "quasiperiodic",
                              "chaotic",     "unbounded", "undecided"};
  return kNames[static_cast<std::size_t>(regime)];
}

std::string_view name_of(Carry carry) {
  constexpr std::array kNames{"none", "up", "down"};
  return kNames[static_cast<std::size_t>(carry)];
}

}  // namespace hopfline
