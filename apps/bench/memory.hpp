#pragma once

#include <malloc.h>

#include <fstream>

namespace hopfline::bench {

/// Brings the process's peak memory down to what it uses now. A child's peak starts from that.
inline void reset_peak_memory() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";
}

}  // namespace hopfline::bench
