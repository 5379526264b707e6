#pragma once

#include <array>

#include "proof/determinant.hpp"
#include "proof/krawczyk.hpp"
#include "proof/substitution.hpp"

namespace hopfline::detail::proof {

/// The equations and their derivatives on constant solutions. The last coordinate is the *varied*
/// parameter. A *point* is the coordinates followed by the states.
class ExactField {
 public:
  /// What it is to be asked about; each needs the derivatives of those before it, and more.
  enum class Use : std::uint8_t { Equilibria, Roots, Crossings, NormalForms };

  /// Throws InputError if the model is too large.
  ExactField(Substitution& substitution, const std::vector<NodeId>& rates, Use use);

  /// f(x) = 0 at these coordinates. The field must outlive it.
  System steady(const Forms& coordinates) const;
  /// Whether the varied parameter occurs outside the lags.
  bool moves() const { return moves_; }

  /// Nothing unless it is finite and no lag can be negative.
  std::optional<Determinant> determinant(const Forms& point) const;
  /// The total derivatives of its delays and coefficients by the varied parameter, at an
  /// equilibrium.
  Determinant rates_of_determinant(const Forms& point) const;
  /// The multiple of the varied parameter that each term's delay holds. Nothing unless they are
  /// constant, and none is negative.
  const std::optional<Forms>& multiples() const { return multiples_; }

  /// A state at a lag.
  struct Slot {
    int state;
    int lag;
  };
  /// A derivative of f that is not identically zero, by as many slots as its order.
  struct Entry {
    int row;
    std::vector<int> slots;
    Form value;
  };
  struct Jet {
    std::vector<Slot> slots;
    Forms lags;
    std::array<std::vector<Entry>, 3> derivatives;  ///< Of the first order to the third.
  };
  Jet jet(const Forms& point) const;

 private:
  Program compile(const Substitution& substitution, const std::vector<NodeId>& outputs) const;
  std::vector<NodeId> differentiate(Graph& graph, const std::vector<NodeId>& nodes,
                                    std::size_t order);
  std::vector<NodeId> expand(Graph& graph, const std::vector<NodeId>& firsts);
  NodeId total_derivative(Graph& graph, NodeId node) const;
  void add_lag_signs(Substitution& substitution);
  void add_multiples(Substitution& substitution, const std::vector<NodeId>& terms);
  Determinant assembled(const Forms& values) const;

  int coordinates_;
  int states_;
  bool moves_ = false;
  std::vector<NodeId> lags_;
  Jet pattern_;
  std::vector<std::size_t> lengths_;  ///< Of the determinant's polynomials.
  std::vector<Program> lag_signs_;    ///< Each gives a lag, and then its terms and factors.
  std::optional<Forms> multiples_;
  Program rates_, jacobian_, by_varied_, terms_, term_rates_, jet_;
};

inline Forms followed_by(Forms first, const Forms& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace hopfline::detail::proof
