#pragma once

#include <vector>

#include "model/field.hpp"

namespace hopfline::detail {

/// Where the equations are 2π-periodic in a state, each solution has endless copies. This picks the
/// one within half a turn of a reference.
class Angles {
 public:
  Angles(const Field& field, Vector reference);

  /// The whole turns that a solution around this state lies beyond that copy.
  Vector turns(const Vector& x) const;

 private:
  Vector reference_;
  std::vector<Index> angles_;
};

}  // namespace hopfline::detail
