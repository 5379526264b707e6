// Polynomials in a few variables, cut off to a fixed set of monomials, as numbers for a Tape.

#pragma once

#include <array>
#include <span>
#include <vector>

#include "expression/operation.hpp"
#include "numerics/algebra.hpp"

namespace hopfline::detail {

constexpr int kJetVariables = 4;
constexpr int kHighestJetDegree = 5;
using Powers = std::array<int, kJetVariables>;

int degree_of(const Powers& powers);

/// Some monomials and all their divisors but 1, by rising degree. Within a degree, higher powers of
/// the earlier variables come first.
class Monomials {
 public:
  explicit Monomials(std::span<const Powers> wanted);

  Index size() const { return std::ssize(powers_); }
  const Powers& operator[](Index k) const { return powers_[k]; }
  /// -1 if it is cut off.
  Index find(const Powers& powers) const;
  ComplexVector product(const ComplexVector& a, const ComplexVector& b) const;

 private:
  std::vector<Powers> powers_;
  std::vector<std::array<Index, 3>> products_;  ///< Two factors and their product.
};

/// A real value plus a polynomial without constant term.
struct Jet {
  double value = 0;
  ComplexVector terms;  ///< By monomial; empty for a constant.
  const Monomials* monomials = nullptr;
};

void execute(Op op, const Jet& a, const Jet& b, Jet& result);

}  // namespace hopfline::detail
