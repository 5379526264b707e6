#pragma once

#include <cstdint>
#include <functional>
#include <optional>

namespace hopfline::detail {

/// Why a solution cannot be continued.
struct Fault {
  enum class Kind : std::uint8_t {
    None,
    Unbounded,
    NotFinite,
    StepVanishes,
    NegativeLag,
    Stiff,
    Memory,
    Underflow,
    Forgotten  ///< A lag reaches further back than the past is kept.

  };

  /// How the same solution ended at another tolerance.
  struct Rerun {
    double tolerance;
    Kind kind;
    double time;
    bool agrees;  ///< It broke down too, at so nearly the same time that errors did not decide it.
  };

  Kind kind = Kind::None;
  int state = 0;  ///< The one to blame.
  double time = 0;
  std::optional<Rerun> rerun;

  explicit operator bool() const { return kind != Kind::None; }
};

class Integrator;
struct History;

/// An unstable solution amplifies the errors of integration, and these may then cause a fault or
/// set its time. So the solution that `first` followed from `history` is computed again at another
/// tolerance. Stiffness, lack of memory and underflow are facts about the run, and are returned as
/// they are.
Fault with_rerun(Fault fault, const Integrator& first, const History& history,
                 const std::function<bool()>& cancelled);

}  // namespace hopfline::detail
