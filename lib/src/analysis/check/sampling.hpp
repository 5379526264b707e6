#pragma once

#include "analysis/check/situation.hpp"

namespace hopfline::detail {

/// The points at which a context's claims are tried: the corners of its box and a seeded Latin
/// hypercube, or its one point; each moved to the Hopf points that it asks for.
std::vector<Situation> situations_of(const ContextSolver& solver);

struct FollowedLines {
  std::vector<Situation> situations;
  int lines = 0;
};

/// More points for a claim of stability in a box. The roots are followed along lines through some
/// of the `sampled` points, and a point is added in each stretch between two crossings, however
/// short.
FollowedLines follow_roots(const ContextSolver& solver, const std::vector<Situation>& sampled);

}  // namespace hopfline::detail
