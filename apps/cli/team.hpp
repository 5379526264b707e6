#pragma once

#include "hopfline/sweep.hpp"

namespace hopfline::cli {

/// This process's place among those that `mpirun` or `srun` started; alone, it is a team of one.
///
/// MPI is reached through a module that is loaded only then, so the program starts as fast and runs
/// as well where there is no MPI. Where MPI cannot join the processes, the first does all the work,
/// and each says so.
class Launch {
 public:
  Launch();
  ~Launch();
  Launch(const Launch&) = delete;
  Launch& operator=(const Launch&) = delete;

  Team team;
  int threads = 0;    ///< This process's share of the cores; 0 for all that it may run on.
  bool idle = false;  ///< Another process does the work.

 private:
  void leave_to_first(int rank, const std::string& reason);

  void (*leave_)() = nullptr;
};

}  // namespace hopfline::cli
