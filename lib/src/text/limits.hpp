#pragma once

#include <cstddef>

// The bounds on what is read; docs/limits.md lists them. Each keeps a short or a mistaken file
// from taking the machine's memory or time.

namespace hopfline::detail {

constexpr std::size_t kMostMegabytes = 32;
constexpr std::size_t kMostTokens = 4'000'000;  ///< After arrays are expanded.
constexpr int kDeepestNesting = 200;
constexpr int kDeepestExpansion = 500;
constexpr std::size_t kLargestGraph = 2'000'000;
constexpr std::size_t kMostCalls = 250'000;     ///< Of functions, with distinct arguments.
constexpr std::size_t kMostSteps = 10'000'000;  ///< Terms visited while expanding, repeats too.
constexpr std::size_t kMostStates = 100'000;
constexpr std::size_t kHighestDerivative = 50;
constexpr std::size_t kMostDelays = 10'000;
constexpr int kLongestArray = 100'000;

}  // namespace hopfline::detail
