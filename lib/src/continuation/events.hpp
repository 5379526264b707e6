#pragma once

#include <cstdint>
#include <vector>

#include "continuation/segment.hpp"

namespace hopfline::detail {

/// A bifurcation within a step, classed by its critical eigenvalue.
struct Event {
  enum class Kind : std::uint8_t {
    Fold,         ///< A real one crosses at the neutral point, and the parameter turns.
    BranchPoint,  ///< One of those two without the other.
    Oscillation,  ///< A complex pair crosses: a Hopf or a torus point.
    Flip,         ///< A multiplier crosses at -1.
    TestZero,     ///< A test function of the caller's own vanishes.
  };

  Kind kind;
  Node node;
  double position = 0;
  Complex eigenvalue;
  int multiplicity = 1;
  double error = 0;     ///< In the parameter; with two, in units of their ranges.
  double drift = 0;     ///< Of the eigenvalue's margin by arclength.
  bool vertex = false;  ///< This branch is the side branch of a pitchfork.
  int test = 0;         ///< Which of those functions.
};

struct EventSettings {
  double stencil_spacing;  ///< See locate_singular.
  double roughest;         ///< The most roughness that a true branch point shows.
  /// Whether an eigenvalue that is on the boundary where the branch starts makes an event.
  bool at_start = false;
};

struct Events {
  std::vector<Event> found;  ///< In the order of the branch.
  /// False if something happened in the step that could not be located; a shorter one may help.
  bool complete = true;
};

/// Puts them in the order of the branch.
void sort_along(std::vector<Event>& events);

Events locate_events(const Segment& segment, const EventSettings& settings);

}  // namespace hopfline::detail
