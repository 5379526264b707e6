#include "output/plot/placement.hpp"

#include <numbers>

namespace hopfline::detail::report {
namespace {

constexpr double kCell = 2;
constexpr double kImpossible = std::numeric_limits<double>::infinity();

std::size_t cells_in(double length) { return static_cast<std::size_t>(length / kCell) + 1; }

bool crosses(Points leader, const Box& box) {
  return !leader.empty() && clip(leader[0], leader[1], box);
}

bool cross(const Points& a, const Points& b) {
  const auto parts = [](const Points& line, const Points& ends) {
    const auto side = [&](Point p) {
      return (line[1].x - line[0].x) * (p.y - line[0].y) -
             (line[1].y - line[0].y) * (p.x - line[0].x);
    };
    return side(ends[0]) * side(ends[1]) < 0;
  };
  return !a.empty() && !b.empty() && parts(a, b) && parts(b, a);
}

double distance(Point p, const Box& box) {
  return std::hypot(p.x - box.nearest(p).x, p.y - box.nearest(p).y);
}

}  // namespace

Placement::Placement(const Box& frame)
    : frame_(frame),
      columns_(cells_in(frame.right - frame.left)),
      ink_(columns_ * cells_in(frame.bottom - frame.top)) {}

std::size_t Placement::cell_of(Point p) const {
  p = frame_.nearest(p);
  return (cells_in(p.y - frame_.top) - 1) * columns_ + cells_in(p.x - frame_.left) - 1;
}

void Placement::add_line(const Points& line) {
  for (std::size_t k = 1; k < line.size(); ++k) {
    const Point from = line[k - 1];
    const Point along{line[k].x - from.x, line[k].y - from.y};
    const std::size_t steps = cells_in(std::abs(along.x) + std::abs(along.y));
    for (std::size_t step = 0; step <= steps; ++step) {
      const double share = static_cast<double>(step) / static_cast<double>(steps);
      ink_[cell_of({from.x + share * along.x, from.y + share * along.y})] = true;
    }
  }
}

void Placement::add_marker(Point at, double radius) {
  markers_.push_back(Box{at.x, at.y, at.x, at.y}.widened(radius));
}

int Placement::ink_in(const Box& box) const {
  const std::size_t first = cell_of({box.left, box.top});
  const std::size_t width = cell_of({box.right, box.top}) - first;
  const std::size_t last = cell_of({box.left, box.bottom});
  int count = 0;
  for (std::size_t row = first; row <= last; row += columns_) {
    for (std::size_t k = 0; k <= width; ++k) count += static_cast<int>(ink_[row + k]);
  }
  return count;
}

bool Placement::is_free(const Box& box) const {
  const Box inner = frame_.widened(-3);
  const auto in_the_way = [&](const Place& other) {
    return other.box.widened(2).overlaps(box) || crosses(other.leader, box);
  };
  return inner.contains({box.left, box.top}) && inner.contains({box.right, box.bottom}) &&
         std::ranges::none_of(labels_, in_the_way) &&
         std::ranges::none_of(markers_, [&](const Box& marker) { return marker.overlaps(box); });
}

double Placement::cost_of(const Place& place, Point at) const {
  if (!is_free(place.box)) return kImpossible;
  const double reach = distance(at, place.box);
  double cost = reach + (place.covers_ink ? 25 + 3 * ink_in(place.box) : 0);
  for (const Place& other : labels_) {
    if (crosses(place.leader, other.box)) return kImpossible;
    if (cross(place.leader, other.leader)) cost += 40;
  }
  for (const Box& marker : markers_) {
    const Point centre{(marker.left + marker.right) / 2, (marker.top + marker.bottom) / 2};
    if (std::hypot(centre.x - at.x, centre.y - at.y) < 1) continue;
    // Without a leader, a label must be clearly nearer to its own marker than to any other.
    if (place.leader.empty() && distance(centre, place.box) < reach + 4) return kImpossible;
    if (!marker.widened(3).contains(at) && crosses(place.leader, marker)) cost += 30;
  }
  return cost;
}

std::optional<Placement::Place> Placement::beside(Point at, double width, double height) {
  constexpr int kDirections = 16;
  std::optional<Place> best;
  double least = kImpossible;
  for (const double reach : {8, 17, 28, 42, 60}) {
    for (int k = 0; k < kDirections && reach < least; ++k) {
      const double angle = 2 * std::numbers::pi * (k + 4) / kDirections;  // Upwards first.
      const Point way{std::cos(angle), -std::sin(angle)};
      const Point end{at.x + reach * way.x, at.y + reach * way.y};
      const double left = end.x + width / 2 * (std::clamp(2 * way.x, -1.0, 1.0) - 1);
      const double top = end.y + height / 2 * (std::clamp(2 * way.y, -1.0, 1.0) - 1);
      Place place{{left, top, left + width, top + height}};
      place.covers_ink = ink_in(place.box) > 0;
      if (reach > 8) place.leader = {{at.x + 4 * way.x, at.y + 4 * way.y}, end};
      const double cost = cost_of(place, at) + 0.01 * k;
      if (cost >= least) continue;
      least = cost;
      best = place;
    }
  }
  if (best) labels_.push_back(*best);
  return best;
}

bool Placement::take(const Box& box) {
  if (!is_free(box) || ink_in(box) > 0) return false;
  labels_.push_back({box});
  return true;
}

}  // namespace hopfline::detail::report
