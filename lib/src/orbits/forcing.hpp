#pragma once

#include <vector>

#include "continuation/problem.hpp"
#include "orbits/collocation.hpp"

namespace hopfline::detail {

/// What periodic forcing asks of an orbit u = (profile, T, p): T is a whole number of the forcing's
/// periods, and the mesh has a pin on each breaking point, wherever p puts that.
///
/// The breaking points are the times at which a coefficient jumps or kinks, and their images under
/// the delays, at each of which the solution is smoother by one derivative [Bellen 2003].
class Forcing {
 public:
  /// The orbit u tells the multiple.
  Forcing(const Collocation& scheme, const Vector& u);

  /// The orbit's period over that of the forcing.
  int multiple() const { return multiple_; }
  double period(const Vector& p) const { return multiple_ * field_->period(p); }
  Vector period_gradient(const Vector& p) const { return multiple_ * field_->period_gradient(p); }
  /// The same orbit with exactly that period.
  Vector in_step(const Collocation& scheme, Vector u) const;

  /// In the orbit's scaled time, rising within (0, 1).
  std::vector<double> breaking_points(const Vector& p) const;
  /// The scheme with its pins moved there. Nodal values move with their nodes.
  Collocation fitted(const Collocation& scheme, const Vector& p) const;

  /// Collocation::evaluate on that scheme and with that period. The derivatives by the parameters,
  /// which have these sizes, take in the motion of both, and that by T is zero.
  Vector evaluate(const Collocation& scheme, const Vector& u, const Vector& sizes,
                  Variational* linear) const;

  /// Nodal values are smooth along a branch only while the pins keep their order. These are
  /// arclengths ahead of a node, and are infinite for a constant orbit.
  struct Room {
    double to_meeting = kInfinity;     ///< Of two breaking points, or of one and time 0.
    double to_next_break = kInfinity;  ///< Until one has moved by the mean width of an interval.
  };
  Room room(const Collocation& scheme, const Node& node) const;

 private:
  std::vector<double> switching_phases(const Vector& p) const;

  const Field* field_;
  int multiple_;
  Tape timers_;  ///< The arguments of the switches that no state enters.
  mutable Vector known_at_;
  mutable std::vector<double> known_;  ///< The breaking points there.
};

/// The scheme on whose mesh the nodal values u lie: the same one, unless it is forced.
Collocation fitted_to(const Collocation& scheme, const Vector& u);

/// Whether it is a forced flow in the plane, without delay, that keeps areas at all parameter
/// values. Its two multipliers are then μ and 1/μ.
bool keeps_area(const Field& field);

}  // namespace hopfline::detail
