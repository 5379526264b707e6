#pragma once

#include <cstdint>
#include <vector>

#include "numerics/algebra.hpp"

namespace hopfline::detail {

struct Eigenvalue {
  Complex value;
  double noise = 0;      ///< Within this of the stability boundary, its side is not known.
  Complex slope = kNaN;  ///< Of the value by arclength; NaN if not known.
  double drift = kNaN;   ///< Of the margin by arclength; NaN if not known.
  int side = 0;          ///< The last side it was clearly on: 1 unstable, -1 stable, 0 none yet.

  bool is_real() const { return value.imag() == 0; }
};

/// The eigenvalues that decide a solution's stability: conjugates and repeats are all listed.
struct Spectrum {
  enum class Boundary : std::uint8_t { ImaginaryAxis, UnitCircle };

  Boundary boundary = Boundary::ImaginaryAxis;
  std::vector<Eigenvalue> values;
  double depth = 0;      ///< The list is complete for margins above -depth.
  bool resolved = true;  ///< False if the list failed its checks, or was not computed.

  /// The signed distance from the boundary, positive on the unstable side.
  double margin(Complex value) const;
  /// 1 unstable, -1 stable, 0 within noise of the boundary.
  int side_of(const Eigenvalue& eigenvalue) const;
  int count_on_side(int side) const;
  int unstable() const { return count_on_side(1); }
  /// The point of the boundary at which solutions fold and branch: 0, or 1.
  double neutral() const { return boundary == Boundary::UnitCircle ? 1 : 0; }
  /// Null if the list is empty.
  const Eigenvalue* nearest(Complex target) const;
  /// Declares the `count` eigenvalues nearest to `critical`, and their conjugates, to be on the
  /// boundary: the solution is known to be a bifurcation point.
  void pin(Complex critical, int count);
  /// Takes those same eigenvalues out of the list.
  void remove(Complex critical, int count);
  /// Sets each eigenvalue's `side` to where it is now.
  void note_sides();
  /// Makes the slopes unknown.
  void forget_motion();
};

}  // namespace hopfline::detail
