#include "numerics/block_plan.hpp"

namespace hopfline::detail {

BlockPlan::BlockPlan(int size, const std::set<std::pair<int, int>>& pattern) {
  // What is left of each row and column.
  std::vector<std::set<int>> rows(size);
  std::vector<std::set<int>> columns(size);
  const auto block_at = [&](int row, int column) {
    if (row != column) {
      rows[row].insert(column);
      columns[column].insert(row);
    }
    return blocks.try_emplace({row, column}, static_cast<int>(blocks.size())).first->second;
  };
  std::set<int> left;
  for (int k = 0; k < size; ++k) left.insert(left.end(), block_at(k, k));
  for (const auto& [row, column] : pattern) block_at(row, column);

  while (!left.empty()) {
    int k = *left.begin();
    const auto fill = [&](int j) { return rows[j].size() * columns[j].size(); };
    for (const int j : left) k = fill(j) < fill(k) ? j : k;
    left.erase(k);
    Pivot& pivot = pivots.emplace_back(Pivot{k});
    for (const int column : rows[k]) {
      pivot.beside.push_back({column, blocks.at({k, column})});
      columns[column].erase(k);
    }
    for (const int row : columns[k]) {
      pivot.below.push_back({row, blocks.at({row, k})});
      rows[row].erase(k);
      for (const Neighbour& other : pivot.beside)
        pivot.updated.push_back(block_at(row, other.index));
    }
  }
}

}  // namespace hopfline::detail
