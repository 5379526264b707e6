#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include <functional>
#include "analysis/request.hpp"
#include "numerics/arrangement.hpp"

namespace hopfline::detail {

/// Empirical: lines and curves stop this far inside the border, where a model may be singular.
constexpr double kInsideBorder = 1e-6;

inline double along(int axis, BoxPoint location) {
  return axis == 0 ? location.real() : location.imag();
}

/// The place at this share of the line along an axis.
inline BoxPoint on_line(int axis, double level, double share) {
  return axis == 0 ? BoxPoint(share, level) : BoxPoint(level, share);
}

/// The part of the box that is charted, in units of the box.
class Domain {
 public:
  /// The whole box.
  Domain() = default;
  /// Where all the inequalities in the text hold, as in "0 < a < b, a + b <= 3". Throws InputError.
  Domain(const std::string& text, const Request& request, const std::array<Axis, 2>& axes);

  /// Keeps only the part where the test of the two parameters holds; some part must.
  void narrow(const Request& request, const std::array<Axis, 2>& axes,
              std::function<bool(const Vector&)> admits);

  bool is_whole() const { return border_.empty(); }
  /// A place beyond an edge of the box counts as on that edge.
  bool contains(BoxPoint location) const;
  /// The stretches of the line along an axis that lie in it.
  std::vector<Interval> spans(int axis, double level) const;
  /// The stretch through a location; nothing outside.
  std::optional<Interval> span_through(int axis, BoxPoint location) const;
  /// The multiple of `heading` that leads to the border; infinite if that is more than `most`.
  double room(BoxPoint from, BoxPoint heading, double most) const;

  /// Straight pieces, in no order. The box's own edges are no part of it.
  const std::vector<Polyline>& border() const { return border_; }
  Interval extent(int axis) const { return extent_[axis]; }
  /// A place far from the border, and a distance that is free around it.
  std::pair<BoxPoint, double> interior() const { return interior_; }

  /// Throws InputError if a delay is negative or not finite in it.
  void check_delays(const Request& request, const std::array<Axis, 2>& axes) const;

 private:
  struct Inequality {
    NodeId less, greater;
    bool strict;
  };

  void read(const std::string& text);
  void survey(const std::string& text);
  void add_border_in_cell(int column, int row, const std::array<bool, 4>& inside);
  /// The last place that is in the domain, on the way from one that is to one that is not.
  BoxPoint last_inside(BoxPoint inside, BoxPoint outside) const;

  std::optional<Request> request_;
  std::array<Axis, 2> axes_{};
  Graph graph_;
  std::vector<Inequality> inequalities_;
  std::function<bool(const Vector&)> admits_;  ///< May be empty.
  std::vector<Polyline> border_;
  std::array<Interval, 2> extent_{{{0, 1}, {0, 1}}};
  std::pair<BoxPoint, double> interior_{{0.5, 0.5}, 0.5};
};

}  // namespace hopfline::detail
