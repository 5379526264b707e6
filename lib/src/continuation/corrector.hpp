#pragma once

#include <optional>

#include "continuation/problem.hpp"

namespace hopfline::detail {

/// Newton's method from `guess`, within the hyperplane through it whose normal is `row`. The node
/// has no tangent yet.
std::optional<Node> correct(Problem& problem, const Vector& guess, const Vector& row);

/// Linearises at the node and sets its tangent, oriented like `heading`. False on failure.
bool find_tangent(Problem& problem, Node& node, const Vector& heading);

/// `correct` within the hyperplane orthogonal to `heading`, then `find_tangent`.
std::optional<Node> node_near(Problem& problem, const Vector& guess, const Vector& heading);

/// The start of the other branch through a branch point. Its tangent is the direction of the kernel
/// of F' that is orthogonal to this branch: a step that way, corrected orthogonally, cannot fall
/// back.
std::optional<Node> crossing_start(Problem& problem, const Node& branch_point);

}  // namespace hopfline::detail
