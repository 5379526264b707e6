#pragma once

#include <optional>
#include <vector>

#include "continuation/spectrum.hpp"
#include "equilibria/characteristic.hpp"
#include "orbits/collocation.hpp"

// How an orbit of long period passes an equilibrium. States are in the user's variables, and
// `plain` is the field in those.

namespace hopfline::detail {

/// An equilibrium with roots on both sides of the imaginary axis, and none on it.
struct Saddle {
  Vector state;
  Spectrum roots;
  /// The leading roots: on each side the one nearest to the axis, or the upper one of that pair.
  Eigenvalue unstable, stable;

  /// The unstable roots and the leading stable ones.
  std::vector<Complex> leading() const;
  /// The saddle quantity.
  double quantity() const { return unstable.value.real() + stable.value.real(); }
  /// The nearer of the two to the axis. It decides how orbits approach a homoclinic one.
  Complex determining() const { return (quantity() > 0 ? stable : unstable).value; }
  double rate() const { return std::abs(determining().real()); }
  /// The Floquet exponents of those orbits tend to the roots, but with 0 and the saddle quantity
  /// for the two leading ones.
  int unstable_multipliers() const { return roots.unstable() - (quantity() > 0 ? 0 : 1); }
};

/// Empirical: an orbit is at a saddle while each state is within this share of its swing.
constexpr double kSaddleBall = 0.1;

/// An orbit's longest stay at a saddle.
struct Passage {
  Saddle saddle;
  double exit = 0;       ///< In periods.
  double duration = 0;   ///< In the model's time,
  double excursion = 0;  ///< as is the rest of the period.
  double closest = 0;    ///< As a share of the swing.
  int visits = 1;        ///< Stays of a like length in one period.

  /// The orbit misses being homoclinic by about kSaddleBall·exp(-depth) of its swing.
  double depth() const { return saddle.rate() * duration; }
  /// The share of the stay in which the orbit is moving away.
  double outward_share() const {
    return saddle.stable.value.real() / (saddle.stable.value - saddle.unstable.value).real();
  }
  /// When it turns from approaching to leaving, in periods.
  double turn() const { return exit - outward_share() * duration / (duration + excursion); }
};

/// An orbit, measured by its own swing. The arguments must outlive it.
class Loop {
 public:
  Loop(const Field& plain, const Collocation& scheme, const Vector& u);

  Vector state_at(double time) const;
  double distance(const Vector& x, const Vector& y) const {
    return (x - y).cwiseQuotient(size_).lpNorm<Eigen::Infinity>();
  }
  const Vector& size() const { return size_; }

  /// The stillest time of each stretch in which it all but stops, the longest stretch first.
  std::vector<double> rests() const;
  /// The equilibrium that it is at, at this time.
  std::optional<Vector> equilibrium_at(double time) const;
  /// The value of the last parameter that has an equilibrium beside the orbit at this time. Where
  /// the orbit creeps past the remains of a fold, it is the fold's.
  std::optional<double> parameter_of_rest(double time) const;
  /// Nothing unless it is at a saddle at this time. That of an orbit nearby speeds up the roots.
  std::optional<Passage> passage_at(double time, const Saddle* nearby = nullptr) const;

 private:
  std::optional<Saddle> saddle_at(const Vector& x, const Saddle* nearby) const;

  const Field& plain_;
  const Collocation& scheme_;
  const Vector& u_;
  Vector size_;
};

/// Each state's swing, but no less than a share of the widest, with the states in these units.
Vector sizes_from_swing(const Vector& swing, const Vector& units);

}  // namespace hopfline::detail
