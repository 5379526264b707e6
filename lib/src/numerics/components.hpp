#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace hopfline::detail {

/// For each vertex of a directed graph, the number of its strongly connected component.
std::vector<std::ptrdiff_t> strong_components(
    std::ptrdiff_t vertices, const std::vector<std::pair<std::ptrdiff_t, std::ptrdiff_t>>& edges);

}  // namespace hopfline::detail
