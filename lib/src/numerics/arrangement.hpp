#pragma once

#include <complex>
#include <cstddef>
#include <vector>

// The faces into which polylines cut the unit square. A point of the plane is a complex number.

namespace hopfline::detail {

using BoxPoint = std::complex<double>;
using Polyline = std::vector<BoxPoint>;

struct Face {
  Polyline outline;  ///< Anticlockwise and closed.
  std::vector<Polyline> holes;
};

/// A piece of a polyline between two faces.
struct Border {
  std::size_t polyline;
  std::size_t segment;  ///< From this vertex of it to the next.
  std::size_t left;
  std::size_t right;
};

struct Arrangement {
  std::vector<Face> faces;
  std::vector<Border> borders;
};

/// The polylines may cross and may end anywhere in the square, but must not run along each other.
Arrangement arrange(const std::vector<Polyline>& polylines);

/// The nearest point of a polyline.
BoxPoint nearest_on(const Polyline& polyline, BoxPoint point);

/// Up to `count` points of a face that keep `clearance` from its edges: the one furthest inside
/// among those tried, then others far from it and from each other.
std::vector<BoxPoint> points_inside(const Face& face, std::size_t count, double clearance);

}  // namespace hopfline::detail
