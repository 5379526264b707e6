#pragma once

#include <cstdint>
#include <string_view>

// How lines, areas and markers look.

namespace hopfline::detail::report {

// Okabe and Ito's colours, which readers with each kind of colour blindness tell apart.
using Colour = std::string_view;
constexpr Colour kBlack = "#000000";
constexpr Colour kBlue = "#0072b2";
constexpr Colour kRed = "#d55e00";
constexpr Colour kGreen = "#007a59";
constexpr Colour kPurple = "#a8508a";
constexpr Colour kOrange = "#e69f00";
constexpr Colour kGrey = "#777777";
constexpr Colour kPale = "#e8e8e8";
constexpr Colour kWhite = "#ffffff";

enum class Dash : std::uint8_t { Solid, Dashed, Dotted, DashDot, Long, DashDotDot };
enum class Shape : std::uint8_t { Circle, Square, Diamond, Up, Down, Star, Cross, Plus };
enum class Hatch : std::uint8_t { None, Stripes, Grid, Stipple };

struct Pen {
  Colour colour = kBlack;
  double width = 1.5;
  Dash dash = Dash::Solid;
};

struct Fill {
  Colour colour = kPale;
  Hatch hatch = Hatch::None;
};

struct Marker {
  Shape shape = Shape::Circle;
  Colour colour = kBlack;
  bool filled = true;
  double radius = 3.6;
};

}  // namespace hopfline::detail::report
