#pragma once

#include <cmath>

#include <limits>
#include <variant>

#include "kinds/look.hpp"
#include "output/text/text.hpp"

// What a figure shows, in the data's own units. The plotting layer knows no result.

namespace hopfline::detail::report {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

/// One that is not finite is not drawn, and breaks a line.
struct Point {
  double x = 0;
  double y = 0;
};
using Points = std::vector<Point>;

inline Points rectangle(Point from, Point to) { return {from, {to.x, from.y}, to, {from.x, to.y}}; }

struct Line {
  Points points;
  Pen pen;
  std::string name;  ///< Read off with the values, on the page.
};

/// Too many points for a marker each. They lie behind the lines.
struct Cloud {
  Points points;
  Colour colour = kBlack;
  double diameter = 1.2;
  std::string name;
};

/// Areas do not widen the axes, and are cut off at them.
struct Area {
  std::vector<Points> rings;  ///< One inside another is a hole.
  Fill fill;
  std::string name;
  Text label;  ///< Written at `anchor`, if it fits there.
  Point anchor;
};

struct Mark {
  Point at;
  Marker marker;
  Text label;        ///< Earlier marks get their labels first; one without room is left out.
  std::string name;  ///< Read off on the page,
  std::string link;  ///< where a click leads to this id.
};

struct Tick {
  double value = 0;
  Text label;
  Text detail;  ///< A second line.
};

struct Axis {
  Text title;
  double low = kNoValue;  ///< Without both ends, the axis fits the data.
  double high = kNoValue;
  bool logarithmic = false;
  bool reversed = false;
  bool categories = false;  ///< `ticks` stand in place of round numbers.
  std::vector<Tick> ticks;
};

struct Panel {
  Axis x;
  Axis y;
  Text title;
  double height = 280;      ///< Of the frame.
  bool same_units = false;  ///< Widens one axis so that a circle is round.
  std::vector<Area> areas;
  std::vector<double> x_rules;  ///< Thin lines across the frame, such as at zero.
  std::vector<double> y_rules;
  std::vector<Line> lines;
  std::vector<Cloud> clouds;
  std::vector<Mark> marks;
};

/// An entry of the legend.
struct Key {
  Text label;
  std::variant<Pen, Fill, Marker> sample;  ///< The legend has them in this order.
};

struct Plot {
  std::string name;  ///< Of its file; it also keeps its ids apart from other plots' on a page.
  Text caption;
  std::vector<Panel> panels;  ///< Row by row.
  int columns = 1;
  bool shared_x = false;  ///< Only the last panel has numbers on that axis.
  double width = 480;
  std::vector<Key> legend;

  /// Adds an entry to the legend, unless one has these words.
  void explain(const Key& key);
  Panel& add(Panel panel) { return panels.emplace_back(std::move(panel)); }
};

/// The smallest interval that holds the finite values that were added.
struct Extent {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  void add(double value);
  void add(const std::vector<double>& values);
  bool empty() const { return low > high; }
  double width() const { return empty() ? 0 : high - low; }
  double size() const { return empty() ? 0 : std::fmax(std::abs(low), std::abs(high)); }
  /// Whether the values differ by more than rounding.
  bool varies() const { return width() > 1e-11 * size() && width() > 1e-290; }
};

/// An axis for the values, with a margin.
Axis axis_over(Text title, const Extent& values);

/// On the page, a plot carries what the script needs: names, links and more digits.
enum class Medium : std::uint8_t { File, Page };

std::string svg_of(const Plot& plot, Medium medium);
/// How the SVG file of that name starts.
std::string svg_opening(std::string_view name);

}  // namespace hopfline::detail::report
