#include "expression/jet.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "expression/taylor.hpp"

namespace hopfline::detail {
namespace {

/// f(x) for the jet x, from the Taylor series of f, by Horner's rule.
Jet composed(const Taylor<double, kHighestJetDegree>& series, const Jet& x) {
  const Monomials& monomials = *x.monomials;
  ComplexVector sum = ComplexVector::Zero(monomials.size());
  for (int k = degree_of(monomials[monomials.size() - 1]); k > 0; --k)
    sum = monomials.product(sum, x.terms) + series.c[k] * x.terms;
  return {series.c[0], sum, &monomials};
}

Jet combined(Op op, const Jet& a, const Jet& b = {}) {
  Jet result;
  execute(op, a, b, result);
  return result;
}

/// Both operands vary.
Jet of_two_jets(Op op, const Jet& a, const Jet& b, double value) {
  switch (op) {
    case Op::Add: return {value, a.terms + b.terms, a.monomials};
    case Op::Subtract: return {value, a.terms - b.terms, a.monomials};
    case Op::Multiply:
    case Op::Scale:
      return {value, a.value * b.terms + b.value * a.terms + a.monomials->product(a.terms, b.terms),
              a.monomials};
    case Op::Divide: return combined(Op::Multiply, a, combined(op, {1}, b));
    case Op::Power: return combined(Op::Exp, combined(Op::Multiply, b, combined(Op::Log, a)));
    case Op::Min:
    case Op::Max: return value == a.value ? a : b;
    default: break;
  }
  // atan2, by the angle through which (b, a) has turned.
  const auto times = [](double factor, const Jet& x) {
    return combined(Op::Multiply, {factor}, x);
  };
  const Jet tangent =
      combined(Op::Divide, combined(Op::Subtract, times(b.value, a), times(a.value, b)),
               combined(Op::Add, times(b.value, b), times(a.value, a)));
  return {value, combined(Op::Atan, tangent).terms, a.monomials};
}

}  // namespace

int degree_of(const Powers& powers) { return std::accumulate(powers.begin(), powers.end(), 0); }

Monomials::Monomials(std::span<const Powers> wanted) : powers_(wanted.begin(), wanted.end()) {
  for (std::size_t k = 0; k < powers_.size(); ++k) {
    for (int j = 0; j < kJetVariables; ++j) {
      Powers divisor = powers_[k];
      if (--divisor[j] >= 0 && degree_of(divisor) > 0 && find(divisor) < 0)
        powers_.push_back(divisor);
    }
  }
  std::ranges::sort(powers_, [](const Powers& a, const Powers& b) {
    return degree_of(a) != degree_of(b) ? degree_of(a) < degree_of(b) : a > b;
  });
  for (Index i = 0; i < size(); ++i) {
    for (Index j = 0; j < size(); ++j) {
      Powers sum{};
      std::ranges::transform(powers_[i], powers_[j], sum.begin(), std::plus{});
      if (const Index k = find(sum); k >= 0) products_.push_back({i, j, k});
    }
  }
}

Index Monomials::find(const Powers& powers) const {
  const auto found = std::ranges::find(powers_, powers);
  return found == powers_.end() ? -1 : found - powers_.begin();
}

ComplexVector Monomials::product(const ComplexVector& a, const ComplexVector& b) const {
  ComplexVector result = ComplexVector::Zero(size());
  for (const auto& [i, j, k] : products_) result[k] += a[i] * b[j];
  return result;
}

void execute(Op op, const Jet& a, const Jet& b, Jet& result) {
  const bool left = a.monomials != nullptr;
  const bool right = b.monomials != nullptr && !is_unary(op);
  double value = 0;
  execute(op, a.value, b.value, value);
  if (left == right) {
    result = left ? of_two_jets(op, a, b, value) : Jet{value};
    return;
  }
  using Series = Taylor<double, kHighestJetDegree>;
  result = composed(call(op, Series{a.value, left ? 1.0 : 0.0}, Series{b.value, right ? 1.0 : 0.0}),
                    left ? a : b);
}

}  // namespace hopfline::detail
