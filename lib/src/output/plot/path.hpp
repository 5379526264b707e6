#pragma once

#include <algorithm>
#include <functional>
#include <unordered_set>

#include "output/plot/plot.hpp"

// Geometry on the canvas, where y runs downwards.

namespace hopfline::detail::report {

struct Box {
  double left = 0;
  double top = 0;
  double right = 0;
  double bottom = 0;

  bool contains(Point p) const {
    return p.x >= left && p.x <= right && p.y >= top && p.y <= bottom;
  }
  bool overlaps(const Box& other) const {
    return left < other.right && other.left < right && top < other.bottom && other.top < bottom;
  }
  Box widened(double by) const { return {left - by, top - by, right + by, bottom + by}; }
  Point nearest(Point p) const {
    return {std::clamp(p.x, left, right), std::clamp(p.y, top, bottom)};
  }
};

/// Cuts a straight line down to its part in the box. False if there is none.
bool clip(Point& from, Point& to, const Box& box);

/// The parts of a line that are in the box.
std::vector<Points> clipped(const Points& line, const Box& box);

/// With fewer corners, and nowhere further than `tolerance` from the line.
Points simplified(const Points& line, double tolerance);

/// Keeps the first item in each square of side `cell`.
template <typename Item, typename Place = std::identity>
void thin(std::vector<Item>& items, double cell, Place place = {}) {
  std::unordered_set<long long> taken;
  std::erase_if(items, [&](const Item& item) {
    const Point p = place(item);
    return !taken.insert(std::llround(p.x / cell) * (1LL << 30) + std::llround(p.y / cell)).second;
  });
}

/// Appends a line to the `d` attribute of a path.
void append_path(std::string& path, const Points& line, int decimals);

}  // namespace hopfline::detail::report
