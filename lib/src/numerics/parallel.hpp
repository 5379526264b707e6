#pragma once

#include <cstddef>
#include <functional>
#include <future>
#include <memory>

#include "hopfline/common.hpp"

namespace boost::asio {
class thread_pool;
}

namespace hopfline::detail {

/// The number of threads to use when this many are asked for; 0 stands for all the cores that the
/// process may run on. Throws InputError.
int thread_count(int wanted);

/// Threads that take jobs in the order given. Jobs that have not begun when it ends are dropped.
class Pool {
 public:
  explicit Pool(int threads);
  ~Pool();

  std::future<void> submit(std::function<void()> job);

 private:
  std::unique_ptr<boost::asio::thread_pool> threads_;
};

/// Waits for a job, calling `waiting` some twenty times a second, and rethrows what it threw.
void wait_for(std::future<void>& job, const std::function<void()>& waiting);

/// Calls work(0), ..., work(count - 1), in that order but side by side, while the calling thread
/// only waits. An exception stops what has not begun; that of the lowest index is rethrown.
void run_parallel(std::size_t count, int threads, const std::function<void(std::size_t)>& work,
                  const std::function<void()>& waiting);

/// An observer that any thread may call. Only the thread that makes it calls the original, whose
/// functions therefore need not be thread-safe; the others hear its last answer.
Observer shared_among_threads(const Observer& original);

/// `run_parallel` for work that reports to such an observer. One thread is the calling thread.
void side_by_side(std::size_t count, int threads, const Observer& shared,
                  const std::function<void(std::size_t)>& work);

}  // namespace hopfline::detail
