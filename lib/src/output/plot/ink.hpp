#pragma once

#include "output/plot/path.hpp"
#include "output/plot/scale.hpp"

// The SVG of what is drawn inside a frame.

namespace hopfline::detail::report {

std::string svg_line(const Points& line, const Pen& pen);
std::string svg_marker(Point at, const Marker& marker);
/// `path` is the outline; the hatching is one of the plot's `svg_hatchings`.
std::string svg_area(const std::string& path, const Fill& fill, const Plot& plot,
                     std::string_view attributes = "");
/// Defines the hatchings that the plot uses.
std::string svg_hatchings(const Plot& plot);

struct Frame {
  Scale x;
  Scale y;

  Box box() const { return {x.from, y.to, x.to, y.from}; }
  Point operator()(Point p) const { return {x(p.x), y(p.y)}; }
};

/// A panel's areas, lines, clouds, marks and labels. Detail is given up only as far as the size of
/// the file demands.
std::string svg_contents(const Plot& plot, const Panel& panel, const Frame& frame, Medium medium);

}  // namespace hopfline::detail::report
