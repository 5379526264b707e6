#include "numerics/arrangement.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <set>

namespace hopfline::detail {
namespace {

// Empirical.
constexpr double kSame = 1e-11;  // A segment that ends this near another meets it.
constexpr double kSameVertex = 10 * kSame;
constexpr double kParallel = 1e-18;  // The squared sine of the angle between two segments.
constexpr std::size_t kNone = std::numeric_limits<std::size_t>::max();

double cross(BoxPoint a, BoxPoint b) { return (std::conj(a) * b).imag(); }

double area(const Polyline& ring) {
  double twice = 0;
  for (std::size_t k = 1; k < ring.size(); ++k)
    twice += cross(ring[k - 1] - ring[0], ring[k] - ring[0]);
  return twice / 2;
}

/// Adds the x of each crossing of a ring with the horizontal line at y.
void add_crossings(const Polyline& ring, double y, std::vector<double>& crossings) {
  for (std::size_t k = 1; k < ring.size(); ++k) {
    const BoxPoint a = ring[k - 1];
    const BoxPoint b = ring[k];
    if ((a.imag() > y) == (b.imag() > y)) continue;
    crossings.push_back(std::lerp(a.real(), b.real(), (y - a.imag()) / (b.imag() - a.imag())));
  }
}

bool encloses(const Polyline& ring, BoxPoint point) {
  std::vector<double> crossings;
  add_crossings(ring, point.imag(), crossings);
  return std::ranges::count_if(crossings, [&](double x) { return x < point.real(); }) % 2 == 1;
}

struct Piece {
  BoxPoint from, to;
  std::size_t polyline, segment;
  std::vector<BoxPoint> cuts;

  double left() const { return std::min(from.real(), to.real()); }
  double right() const { return std::max(from.real(), to.real()); }
};

void cut_where_they_meet(Piece& a, Piece& b) {
  const BoxPoint u = a.to - a.from;
  const BoxPoint v = b.to - b.from;
  const double determinant = cross(u, v);
  if (determinant * determinant <= kParallel * std::norm(u) * std::norm(v)) return;
  const double s = cross(b.from - a.from, v) / determinant;
  const double t = cross(b.from - a.from, u) / determinant;
  const auto within = [](double share, BoxPoint along) {
    return (std::abs(share - 0.5) - 0.5) * std::abs(along) <= kSame;
  };
  if (std::abs(s) > 2 || std::abs(t) > 2 || !within(s, u) || !within(t, v)) return;
  a.cuts.push_back(a.from + s * u);
  b.cuts.push_back(a.cuts.back());
}

/// A plane graph of half-edges, in which 2k and 2k + 1 are the two directions of one edge.
class PlaneGraph {
 public:
  explicit PlaneGraph(std::vector<Piece> pieces) {
    std::ranges::sort(pieces, {}, &Piece::left);
    for (auto a = pieces.begin(); a != pieces.end(); ++a) {
      for (auto b = a + 1; b != pieces.end() && b->left() <= a->right() + kSame; ++b)
        cut_where_they_meet(*a, *b);
    }
    for (Piece& piece : pieces) add(piece);
    for (auto& star : stars_) std::ranges::sort(star, {}, [&](std::size_t k) { return angle(k); });
  }

  Arrangement faces() const {
    std::vector<std::size_t> ring_of(tails_.size(), kNone);
    std::vector<Polyline> rings;
    for (std::size_t first = 0; first < tails_.size(); ++first) {
      if (ring_of[first] != kNone) continue;
      Polyline& ring = rings.emplace_back(1, places_[tails_[first]]);
      for (std::size_t edge = first; ring_of[edge] == kNone; edge = next(edge)) {
        ring_of[edge] = rings.size() - 1;
        ring.push_back(places_[tails_[edge ^ 1U]]);
      }
    }
    Arrangement result;
    const std::vector<std::size_t> face_of = assign(rings, result.faces);
    for (std::size_t k = 0; k < sources_.size(); ++k) {
      const Border border{sources_[k].first, sources_[k].second, face_of[ring_of[2 * k]],
                          face_of[ring_of[2 * k + 1]]};
      if (border.polyline != kNone && border.left != kNone && border.right != kNone)
        result.borders.push_back(border);
    }
    return result;
  }

 private:
  /// An anticlockwise ring bounds a face. Any other is a hole in the least face around it.
  static std::vector<std::size_t> assign(const std::vector<Polyline>& rings,
                                         std::vector<Face>& faces) {
    std::vector<std::size_t> face_of(rings.size(), kNone);
    for (std::size_t k = 0; k < rings.size(); ++k) {
      if (area(rings[k]) <= kSame * kSame) continue;
      face_of[k] = faces.size();
      faces.push_back({rings[k]});
    }
    for (std::size_t k = 0; k < rings.size(); ++k) {
      if (face_of[k] != kNone) continue;
      const BoxPoint leftmost = std::ranges::min(rings[k], {}, [](BoxPoint a) { return a.real(); });
      for (std::size_t f = 0; f < faces.size(); ++f) {
        if (encloses(faces[f].outline, leftmost - 10 * kSameVertex) &&
            (face_of[k] == kNone || area(faces[f].outline) < area(faces[face_of[k]].outline)))
          face_of[k] = f;
      }
      if (face_of[k] != kNone) faces[face_of[k]].holes.push_back(rings[k]);
    }
    return face_of;
  }

  std::size_t vertex(BoxPoint place) {
    const auto last = by_x_.upper_bound(place.real() + kSameVertex);
    for (auto known = by_x_.lower_bound(place.real() - kSameVertex); known != last; ++known) {
      if (std::abs(places_[known->second] - place) <= kSameVertex) return known->second;
    }
    by_x_.emplace(place.real(), places_.size());
    places_.push_back(place);
    stars_.emplace_back();
    return places_.size() - 1;
  }

  void add(Piece& piece) {
    std::ranges::sort(piece.cuts, {}, [&](BoxPoint cut) { return std::norm(cut - piece.from); });
    piece.cuts.push_back(piece.to);
    std::size_t tail = vertex(piece.from);
    for (const BoxPoint cut : piece.cuts) {
      const std::size_t head = vertex(cut);
      if (head != tail && joined_.emplace(std::minmax(head, tail)).second) {
        for (const std::size_t end : {tail, head}) {
          stars_[end].push_back(tails_.size());
          tails_.push_back(end);
        }
        sources_.emplace_back(piece.polyline, piece.segment);
      }
      tail = head;
    }
  }

  double angle(std::size_t edge) const {
    return std::arg(places_[tails_[edge ^ 1U]] - places_[tails_[edge]]);
  }

  /// The sharpest left turn, which keeps one face on the left.
  std::size_t next(std::size_t edge) const {
    const auto& star = stars_[tails_[edge ^ 1U]];
    const auto back = std::ranges::find(star, edge ^ 1U);
    return back == star.begin() ? star.back() : *(back - 1);
  }

  std::vector<BoxPoint> places_;
  std::multimap<double, std::size_t> by_x_;
  std::vector<std::vector<std::size_t>> stars_;  ///< The half-edges out of each vertex, by angle.
  std::vector<std::size_t> tails_;
  std::vector<std::pair<std::size_t, std::size_t>> sources_;
  std::set<std::pair<std::size_t, std::size_t>> joined_;
};

/// Points along horizontal lines through the face.
std::vector<BoxPoint> candidates_in(const Face& face) {
  constexpr int kLines = 15;
  const auto [low, high] = std::ranges::minmax(face.outline, {}, [](auto a) { return a.imag(); });
  std::vector<BoxPoint> candidates;
  for (int line = 0; line < kLines; ++line) {
    const double y = std::lerp(low.imag(), high.imag(), (line + 0.47) / kLines);
    std::vector<double> crossings;
    add_crossings(face.outline, y, crossings);
    for (const Polyline& hole : face.holes) add_crossings(hole, y, crossings);
    std::ranges::sort(crossings);
    for (std::size_t k = 1; k < crossings.size(); k += 2) {
      for (const double share : {0.13, 0.49, 0.88})
        candidates.emplace_back(std::lerp(crossings[k - 1], crossings[k], share), y);
    }
  }
  return candidates;
}

}  // namespace

Arrangement arrange(const std::vector<Polyline>& polylines) {
  std::vector<Piece> pieces;
  const auto add = [&](const Polyline& line, std::size_t index) {
    for (std::size_t k = 1; k < line.size(); ++k)
      pieces.push_back({line[k - 1], line[k], index, k - 1});
  };
  add({{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}}, kNone);
  for (std::size_t k = 0; k < polylines.size(); ++k) add(polylines[k], k);
  return PlaneGraph(std::move(pieces)).faces();
}

BoxPoint nearest_on(const Polyline& polyline, BoxPoint point) {
  BoxPoint best = polyline.front();
  for (std::size_t k = 1; k < polyline.size(); ++k) {
    const BoxPoint chord = polyline[k] - polyline[k - 1];
    const double along = (std::conj(chord) * (point - polyline[k - 1])).real() / std::norm(chord);
    const BoxPoint foot = polyline[k - 1] + std::clamp(along, 0.0, 1.0) * chord;
    if (std::norm(foot - point) < std::norm(best - point)) best = foot;
  }
  return best;
}

std::vector<BoxPoint> points_inside(const Face& face, std::size_t count, double clearance) {
  // Each candidate carries a merit: first its depth in the face, then its distance from those
  // chosen.
  std::vector<std::pair<double, BoxPoint>> candidates;
  for (const BoxPoint point : candidates_in(face)) {
    double depth = std::abs(nearest_on(face.outline, point) - point);
    for (const Polyline& hole : face.holes)
      depth = std::min(depth, std::abs(nearest_on(hole, point) - point));
    if (depth >= clearance) candidates.emplace_back(depth, point);
  }
  std::vector<BoxPoint> chosen;
  while (chosen.size() < std::min(count, candidates.size())) {
    chosen.push_back(std::ranges::max(candidates, {}, &std::pair<double, BoxPoint>::first).second);
    for (auto& [merit, point] : candidates)
      merit = std::min(chosen.size() == 1 ? 2 : merit, std::abs(point - chosen.back()));
  }
  return chosen;
}

}  // namespace hopfline::detail
