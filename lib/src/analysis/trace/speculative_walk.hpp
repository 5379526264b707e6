#pragma once

#include <functional>
#include <future>
#include <memory>
#include <optional>

#include "analysis/trace/orbit_walk.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {

/// A walk that another thread makes ahead of its turn, in a diagram that holds only its origin.
///
/// A walk depends on the rest of the diagram only through its queries. If at its turn none of them
/// matches another listed point, it is exactly the walk that would be made then; otherwise it is
/// made again. So the result does not depend on the number of threads. Dropping it stops the walk.
class SpeculativeWalk {
 public:
  /// Walks from a point of a diagram; nothing if no first orbit can be computed.
  using Task = std::function<std::optional<Walked>(Diagram&, PointId origin)>;

  SpeculativeWalk(Pool& pool, const Diagram& diagram, PointId origin, Task task);
  ~SpeculativeWalk();
  SpeculativeWalk(const SpeculativeWalk&) = delete;
  SpeculativeWalk& operator=(const SpeculativeWalk&) = delete;

  /// Waits for the walk and enters what it found in the diagram. Nothing if it must be made again.
  std::optional<Walked> adopt(Diagram& diagram, PointId origin);

 private:
  struct Shared;

  std::shared_ptr<Shared> shared_;
  std::future<void> done_;
};

}  // namespace hopfline::detail
