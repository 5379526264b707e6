#pragma once

#include <string>

// Each writes a model into a temporary folder, which goes when the program ends, and returns its
// path.

namespace hopfline::bench {

/// u_t = 0.1 u_xx - a u(t - 1) (1 + u) on (0, π) without flux, in finite volumes.
std::string hutchinson(int cells);
/// Twenty Mackey-Glass cells, coupled by diffusion.
std::string mackey_glass_ring();
/// Twenty Stuart-Landau oscillators, each driven by the last one's delayed state: 40 equations.
std::string stuart_landau_ring();

}  // namespace hopfline::bench
