#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>

#include "proof/form.hpp"

// The characteristic function on a box, and proofs of where its roots are not.

namespace hopfline::detail::proof {

/// A limit on the operations that one thread makes from now on.
class Budget {
 public:
  explicit Budget(std::int64_t most) : most_(most) {}
  std::int64_t spent() const { return Ball::operations() - start_; }
  bool is_spent() const { return spent() > most_; }

 private:
  std::int64_t start_ = Ball::operations();
  std::int64_t most_;
};

/// det Δ(λ) = Σ P(λ) exp(-λ·delay - i·phase). No delay is negative. The first term has none, and it
/// alone has the highest power of λ, with the coefficient 1.
struct Determinant {
  struct Term {
    Form delay;
    Forms coefficients;  ///< Of 1, λ, λ², ...
    Form phase;          ///< Real; it stands for ωτ where τ is any delay.
  };
  std::vector<Term> terms;

  Form at(const Form& lambda) const;
  Form derivative(const Form& lambda) const;
  /// Its rate of change at fixed λ, if the delays and coefficients change at these rates.
  Form motion(const Determinant& rates, const Form& lambda) const;
  /// |det Δ / λⁿ - 1| < 1 wherever Re λ ≥ 0 and |λ| is at least this.
  double radius() const;
};

/// The number of roots right of Re λ = line ≥ 0, by the argument principle; nothing unless it is
/// proved that none lies on the line. `variable` is an ε that the determinant does not use.
std::optional<int> count_right_of(const Determinant& determinant, double line, std::size_t variable,
                                  const Budget& budget);

/// A rectangle in the plane of a parameter and the frequency.
struct Window {
  Interval parameter;
  Interval omega;
};

/// A determinant that depends on one more parameter.
using Family = std::function<std::optional<Determinant>(const Form& parameter)>;

/// Whether it is proved that no root iω with ω ≥ 0 exists in the range, outside the windows. It
/// uses `variable` and the next.
bool has_no_crossing(const Family& family, Interval range, std::span<const Window> windows,
                     std::size_t variable, const Budget& budget);

}  // namespace hopfline::detail::proof
