#pragma once

#include <CLI/CLI.hpp>

// Transforms that make an option read its number as a model does: in decimal, and as any constant
// expression. CLI11 alone would take 010 for eight.

namespace hopfline::cli {

CLI::Validator real_number();
CLI::Validator whole_number();

}  // namespace hopfline::cli
