#include "team.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <exception>
#include <thread>

#include "../mpi/module.hpp"

namespace hopfline::cli {
namespace {

/// The first of these variables that a launcher has set: Open MPI's, then MPICH's and Slurm's.
int launcher_value(const char* open_mpi, const char* pmi, int otherwise) {
  for (const char* name : {open_mpi, pmi}) {
    if (const char* value = std::getenv(name)) return std::atoi(value);
  }
  return otherwise;
}

/// The module lies beside the program in a build, and under lib once installed.
void* load_module() {
  std::error_code ignored;
  const std::filesystem::path folder =
      std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  for (const char* place : {".", "../lib/hopfline"}) {
    // Open MPI's own plug-ins need its symbols to be global.
    if (void* module = dlopen((folder / place / "hopfline_mpi.so").c_str(), RTLD_NOW | RTLD_GLOBAL))
      return module;
  }
  return nullptr;
}

}  // namespace

Launch::Launch() {
  if (launcher_value("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", 1) <= 1) return;
  void* module = load_module();
  if (module == nullptr) {
    idle = launcher_value("OMPI_COMM_WORLD_RANK", "PMI_RANK", 0) != 0;
    if (!idle)
      fmt::print(
          stderr,
          "warning: this hopfline was built without MPI, so one process does the whole sweep\n");
    return;
  }
  const auto join =
      reinterpret_cast<decltype(&hopfline_mpi_join)>(dlsym(module, "hopfline_mpi_join"));
  const int on_this_machine = join(team);
  leave_ = reinterpret_cast<decltype(&hopfline_mpi_leave)>(dlsym(module, "hopfline_mpi_leave"));
  cpu_set_t allowed;
  const int share =
      std::max(1, static_cast<int>(std::thread::hardware_concurrency()) / on_this_machine);
  threads = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                ? std::min(share, CPU_COUNT(&allowed))
                : share;
}

Launch::~Launch() {
  // A process that fails leaves without a word, so that the launcher ends those that wait for it.
  if (leave_ != nullptr && std::uncaught_exceptions() == 0) leave_();
}

}  // namespace hopfline::cli
