#pragma once

#include <optional>

#include "output/plot/path.hpp"

namespace hopfline::detail::report {

/// Finds room for labels in a frame: never on a marker or another label, and off the lines if it
/// can.
class Placement {
 public:
  struct Place {
    Box box;
    bool covers_ink = false;
    Points leader;  ///< A line from the marker, if the label is not right beside it.
  };

  explicit Placement(const Box& frame);

  void add_line(const Points& line);
  void add_marker(Point at, double radius);

  /// Takes the best place near a marker, if there is any.
  std::optional<Place> beside(Point at, double width, double height);
  /// Takes this very place, if it is free and has no line in it.
  bool take(const Box& box);

 private:
  std::size_t cell_of(Point p) const;
  int ink_in(const Box& box) const;
  bool is_free(const Box& box) const;
  /// Infinite for a place that cannot be used.
  double cost_of(const Place& place, Point at) const;

  Box frame_;
  std::size_t columns_;
  std::vector<bool> ink_;
  std::vector<Box> markers_;
  std::vector<Place> labels_;
};

}  // namespace hopfline::detail::report
