#pragma once

#include <map>
#include <set>
#include <utility>
#include <vector>

namespace hopfline::detail {

/// The steps of a sparse block LU factorisation, for all matrices with one pattern of blocks.
///
/// The pivots are the diagonal blocks, taken in order of least degree. Block k is the k-th of them.
struct BlockPlan {
  BlockPlan() = default;
  /// `pattern` holds the (row, column) of each block off the diagonal that may be nonzero.
  BlockPlan(int size, const std::set<std::pair<int, int>>& pattern);

  /// A block in a pivot's row or column, and its other index.
  struct Neighbour {
    int index;
    int block;
  };
  struct Pivot {
    int index;
    std::vector<Neighbour> below;
    std::vector<Neighbour> beside;
    std::vector<int> updated;  ///< The block for each pair of those, by `below`, then `beside`.
  };

  std::vector<Pivot> pivots;
  std::map<std::pair<int, int>, int> blocks;  ///< By (row, column), with the fill.
};

}  // namespace hopfline::detail
