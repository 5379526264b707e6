#pragma once

#include "hopfline/sweep.hpp"

// What the MPI module exports.

extern "C" {

/// Starts MPI and fills in the team. Returns the number of its members on this machine.
int hopfline_mpi_join(hopfline::Team& team);
void hopfline_mpi_leave();
}
