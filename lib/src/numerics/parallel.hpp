#pragma once

#include <cstddef>
#include <functional>

namespace hopfline::detail {

/// The number of threads to use when this many are asked for; 0 stands for all the cores that the
/// process may run on. Throws InputError.
int thread_count(int wanted);

/// Calls work(0), ..., work(count - 1), in that order but side by side. Meanwhile the calling
/// thread does nothing but call `waiting` some twenty times a second, so observers need not be
/// thread-safe. An exception stops what has not begun, and is rethrown.
void run_parallel(std::size_t count, int threads, const std::function<void(std::size_t)>& work,
                  const std::function<void()>& waiting);

}  // namespace hopfline::detail
