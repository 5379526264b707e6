#include <array>
#include <cmath>

#include "dynamics/stepper.hpp"

namespace hopfline::detail {
namespace {

constexpr std::array kNodes{0.0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1.0, 1.0};
constexpr std::array<std::array<double, 6>, 7> kWeights{{
    {},
    {1.0 / 5},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
}};
constexpr std::array kErrorWeights{71.0 / 57600,      0.0,        -71.0 / 16695, 71.0 / 1920,
                                   -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
constexpr std::array kDenseWeights{-12715105075.0 / 11282082432,  0.0,
                                   87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
                                   701980252875.0 / 199316789632, -1453857185.0 / 822651844,
                                   69997945.0 / 29380423};

class DormandPrince final : public Stepper {
 public:
  explicit DormandPrince(std::size_t components) : stage_(components) { inner_.fill(stage_); }

  std::unique_ptr<Stepper> clone() const override { return std::make_unique<DormandPrince>(*this); }
  int order() const override { return 5; }
  bool is_implicit() const override { return false; }

  void take(Evaluator& equations, const Past& past, Step& step) override {
    const Slopes k = slopes(step);
    const double h = step.length();
#pragma GCC unroll 6
    for (std::size_t s = 1; s < 7; ++s) {
      std::vector<double>& y = s < 6 ? stage_ : step.next;
      for (std::size_t i = 0; i < y.size(); ++i)
        y[i] = step.y[i] + h * weighted(kWeights[s], k, s, i);
      equations(past, s < 5 ? step.start + kNodes[s] * h : step.latest, y.data(),
                (s < 6 ? inner_[s - 1] : step.next_slope).data());
    }
    for (std::size_t i = 0; i < stage_.size(); ++i)
      step.error[i] = h * weighted(kErrorWeights, k, 7, i);
    for (std::size_t i = 0; step.pass > 0 && i < stage_.size(); ++i)
      step.change[i] = step.next[i] - value_at(past.piece(past.pieces() - 1)[i], 1);
  }

  void interpolate(const Step& step, std::span<Quartic> piece) const override {
    const Slopes k = slopes(step);
    const double h = step.length();
    for (std::size_t i = 0; i < piece.size(); ++i) {
      // Hermite's cubic, and top·θ²(1 - θ)².
      const double top = h * weighted(kDenseWeights, k, 7, i);
      const double rise = step.next[i] - step.y[i];
      const double first = h * step.slope[i];
      const double last = h * step.next_slope[i];
      piece[i] = {step.y[i], first, 3 * rise - 2 * first - last + top,
                  first + last - 2 * rise - 2 * top, top};
    }
  }

  /// The last two stages are at one time, so they measure h·λ for the fastest mode. The method is
  /// stable up to 3.3, and the steps hover below that.
  bool is_stiff(const Step& step, std::size_t i) const override {
    constexpr double kNearInstability = 2;
    return step.length() * std::abs(step.next_slope[i] - inner_.back()[i]) >
           kNearInstability * std::abs(step.next[i] - stage_[i]);
  }

  std::optional<std::size_t> undefined(const Step& step) const override {
    for (const double* slope : slopes(step)) {
      for (std::size_t i = 0; i < stage_.size(); ++i) {
        if (!std::isfinite(slope[i])) return i;
      }
    }
    return {};
  }

 private:
  using Slopes = std::array<const double*, 7>;

  Slopes slopes(const Step& step) const {
    return {step.slope.data(), inner_[0].data(), inner_[1].data(),      inner_[2].data(),
            inner_[3].data(),  inner_[4].data(), step.next_slope.data()};
  }

  static double weighted(const auto& weights, const Slopes& k, std::size_t stages, std::size_t i) {
    double sum = 0;
    for (std::size_t s = 0; s < stages; ++s) sum += weights[s] * k[s][i];
    return sum;
  }

  std::vector<double> stage_;
  std::array<std::vector<double>, 5> inner_;  ///< The slopes between the first and the last.
};

}  // namespace

std::unique_ptr<Stepper> dormand_prince(std::size_t components) {
  return std::make_unique<DormandPrince>(components);
}

}  // namespace hopfline::detail
