#pragma once

#include <functional>
#include <future>
#include <memory>
#include <optional>

#include "analysis/trace/orbit_walk.hpp"
#include "numerics/parallel.hpp"

namespace hopfline::detail {

/// A walk that another thread makes ahead of its turn, in a ledger that holds only its origin.
///
/// A walk depends on the rest of the diagram only through its queries. If at its turn none of them
/// matches another listed point, it is exactly the walk that would be made then; otherwise it is
/// made again. So the result does not depend on the number of threads. Dropping it stops the walk.
class Rehearsal {
 public:
  /// Walks from a point of a ledger; nothing if no first orbit can be computed.
  using Task = std::function<std::optional<Walked>(Ledger&, PointId origin)>;

  Rehearsal(Pool& pool, const Ledger& ledger, PointId origin, Task task);
  ~Rehearsal();
  Rehearsal(const Rehearsal&) = delete;
  Rehearsal& operator=(const Rehearsal&) = delete;

  /// Waits for the walk and enters what it found in the ledger. Nothing if it must be made again.
  std::optional<Walked> adopt(Ledger& ledger, PointId origin);

 private:
  struct Stage;

  std::shared_ptr<Stage> stage_;
  std::future<void> done_;
};

}  // namespace hopfline::detail
