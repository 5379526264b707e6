#pragma once

#include "command.hpp"

// The commands that integrate in time.

namespace hopfline::cli {

void add_simulate(CLI::App& program, Commands& commands);
void add_lyapunov(CLI::App& program, Commands& commands);
void add_sweep(CLI::App& program, Commands& commands);

}  // namespace hopfline::cli
