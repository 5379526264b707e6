#include "numerics/arrangement.hpp"

#include <gtest/gtest.h>

#include <random>

namespace hopfline::detail {
namespace {

TEST(Arrangement, ChordsMakeAsManyFacesAsEulerSays) {
  // Each chord adds one face, and one more for each chord that it crosses.
  std::mt19937 engine(0);
  const auto height = [&] { return static_cast<double>(engine()) / std::mt19937::max(); };
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<Polyline> chords;
    std::size_t faces = 1;
    for (int k = 0; k < 12; ++k) {
      const Polyline chord{{0, height()}, {1, height()}};
      ++faces;
      for (const Polyline& other : chords)
        faces += (chord[0] - other[0]).imag() * (chord[1] - other[1]).imag() < 0 ? 1 : 0;
      chords.push_back(chord);
    }
    EXPECT_EQ(arrange(chords).faces.size(), faces);
  }
}

TEST(Arrangement, NestedLoopsAreHolesAndKnowTheirSides) {
  const auto square = [](double low, double high) {
    return Polyline{{low, low}, {high, low}, {high, high}, {low, high}, {low, low}};
  };
  const Arrangement result = arrange({square(0.1, 0.9), square(0.3, 0.7)});
  ASSERT_EQ(result.faces.size(), 3U);
  ASSERT_EQ(result.borders.size(), 8U);
  for (const Border& border : result.borders) {
    const double half = border.polyline == 0 ? 0.4 : 0.2;
    const auto radius = [](BoxPoint location) {
      return std::max(std::abs(location.real() - 0.5), std::abs(location.imag() - 0.5));
    };
    for (const BoxPoint location : points_inside(result.faces[border.left], 4, 1e-3))
      EXPECT_LT(radius(location), half);
    for (const BoxPoint location : points_inside(result.faces[border.right], 4, 1e-3))
      EXPECT_GT(radius(location), half);
    EXPECT_EQ(result.faces[border.right].holes.size(), 1U);
  }
}

}  // namespace
}  // namespace hopfline::detail
