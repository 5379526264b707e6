#include "module.hpp"

#include <mpi.h>

#include <algorithm>
#include <cstdint>

namespace {

/// Each member in turn broadcasts its bytes, in pieces whose length fits MPI's int.
std::vector<std::string> exchange(const std::string& own, int rank, int size) {
  constexpr std::uint64_t kPiece = 1 << 30;
  std::vector<std::string> all(size);
  all[rank] = own;
  for (int member = 0; member < size; ++member) {
    std::uint64_t length = all[member].size();
    MPI_Bcast(&length, 1, MPI_UINT64_T, member, MPI_COMM_WORLD);
    all[member].resize(length);
    for (std::uint64_t sent = 0; sent < length; sent += kPiece) {
      MPI_Bcast(&all[member][sent], static_cast<int>(std::min(kPiece, length - sent)), MPI_CHAR,
                member, MPI_COMM_WORLD);
    }
  }
  return all;
}

}  // namespace

int hopfline_mpi_join(hopfline::Team& team) {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &team.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &team.size);
  team.exchange = [rank = team.rank, size = team.size](const std::string& own) {
    return exchange(own, rank, size);
  };
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int neighbours = 1;
  MPI_Comm_size(machine, &neighbours);
  MPI_Comm_free(&machine);
  return neighbours;
}

void hopfline_mpi_leave() { MPI_Finalize(); }
