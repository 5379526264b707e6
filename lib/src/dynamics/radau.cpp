#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "dynamics/stepper.hpp"
#include "numerics/lu.hpp"

namespace hopfline::detail {
namespace {

constexpr int kStages = 4;
using Stages = std::array<double, kStages>;
using StageBlock = std::array<Stages, kStages>;

/// The zeros of (35θ³ - 45θ² + 15θ - 1)(θ - 1).
constexpr Stages kRadauPoints{0.08858795951270394, 0.4094668644407347, 0.787659461760847, 1};

/// The real and imaginary parts of the quartics φ with φ(0) = 0 and φ' = μφ at those points, for
/// μ = 4.787 + 1.567i and 3.213 + 4.773i. In this basis Newton's matrix falls into two halves,
/// unless a delay reaches into the step itself.
constexpr std::array<Quartic, kStages> kModes{{
    {0, -0.29366705117324005, 2.1622054863468976, -4.230602922302541, 3.3620644871288836},
    {0, -0.6581145494730138, 3.45949759106465, -6.512127950605467, 3.7107449090138305},
    {0, 1.599789500152832, -11.46832793532649, 18.924480473322948, -8.055942038149292},
    {0, 0.5195460260276408, 0.4961998991444766, -7.324125309648518, 6.3083793844764005},
}};
/// Takes values at the points to coefficients in that basis.
constexpr StageBlock kToModes{{
    {-1.7803308881220774, 3.6622496273331673, -0.43499129586490093, 0.9558268274079231},
    {-17.961306567496397, -5.389086980398026, -1.5047422733833986, 0.545022919619392},
    {1.7803308881220774, -3.6622496273331673, 0.43499129586490093, 0.04417317259207692},
    {5.035182140182215, 1.9435447710807654, -1.9124428826628492, 0.613448213184372},
}};

/// The map from a polynomial to its values, or slopes by θ, at the points less `shift`. Before the
/// step there is nothing to change.
StageBlock shifted_block(double shift, int order) {
  constexpr double kRounding = 1e-12;
  StageBlock block{};
  for (int m = 0; m < kStages; ++m) {
    for (int i = 0; i < kStages; ++i) {
      const double theta = kRadauPoints[i] - shift;
      const double value = theta > 0 ? (order == 0 ? value_at : slope_at)(kModes[m], theta) : 0;
      for (int r = 0; r < kStages; ++r) block[r][m] += kToModes[r][i] * value;
    }
    for (Stages& row : block) row[m] = std::abs(row[m]) > kRounding ? row[m] : 0;
  }
  return block;
}

/// The unknown is the step's polynomial u, whose defect f(t, u) - u' is to vanish at the points.
class Radau final : public Stepper {
 public:
  Radau(const Flow& flow, int lanes)
      : flow_(&flow),
        lanes_(lanes),
        polynomial_(static_cast<std::size_t>(flow.unknowns()) * lanes),
        value_(polynomial_.size()),
        right_(kStages * flow.unknowns()) {
    defects_.fill(value_);
  }

  std::unique_ptr<Stepper> clone() const override {
    return std::make_unique<Radau>(*flow_, lanes_);
  }
  int order() const override { return 5; }
  bool is_implicit() const override { return true; }

  void take(Evaluator& equations, const Past& past, Step& step) override {
    constexpr int kStageOfJacobian = 1;  // The nearest to the middle.
    std::ranges::copy(past.piece(past.pieces() - 1), polynomial_.begin());
    const double h = step.length();
    for (int i = 0; i < kStages; ++i) {
      const double time = i + 1 < kStages ? step.start + kRadauPoints[i] * h : step.latest;
      find_defect(equations, past, h, time, kRadauPoints[i], defects_[i]);
      if (step.pass == 1 && i == kStageOfJacobian) factor(equations.sensitivities(h), h);
    }
    const auto defect = [&](int stage, std::size_t i) { return defects_[stage][i]; };
    solve(defect, [&](std::size_t i, const Quartic& correction) {
      Quartic& u = polynomial_[i];
      for (std::size_t k = 1; k < u.size(); ++k) u[k] += correction[k];
      step.next[i] = value_at(u, 1);
      step.next_slope[i] = slope_at(u, 1) / h;
      step.change[i] =
          std::max(std::abs(value_at(correction, 1)), std::abs(value_at(correction, 0.5)));
    });
  }

  /// The error is the linearised equations' response to the defect between the points: about h
  /// times it in a slow mode, and 1/λ times it in a fast one. So the dense output is controlled
  /// also where the step's end is far more accurate.
  void check(Evaluator& equations, const Past& past, Step& step) override {
    // Derived: a smooth solution's defect is a multiple of the polynomial with the points as zeros.
    constexpr double kWorstPlace = 0.6;
    constexpr double kShareAtStart = 0.25;
    const double h = step.length();
    std::vector<double>& defect = defects_[0];
    const auto respond = [&] {
      const auto constant = [&](int, std::size_t i) { return defect[i]; };
      solve(constant, [&](std::size_t i, const Quartic& response) {
        const double size = std::max(std::abs(value_at(response, kRadauPoints[0])),
                                     std::abs(value_at(response, kRadauPoints[1])));
        if (std::isnan(size) || size > step.error[i]) step.error[i] = size;
      });
    };
    for (std::size_t i = 0; i < defect.size(); ++i) {
      step.error[i] = 0;
      defect[i] = kShareAtStart * (step.slope[i] - polynomial_[i][1] / h);
    }
    respond();
    find_defect(equations, past, h, step.start + kWorstPlace * h, kWorstPlace, defect);
    respond();
    for (const double time : step.suspects) {
      find_defect(equations, past, h, time, (time - step.start) / h, defect);
      respond();
    }
  }

  void interpolate(const Step& /*step*/, std::span<Quartic> piece) const override {
    std::ranges::copy(polynomial_, piece.begin());
  }

  bool is_stiff(const Step& /*step*/, std::size_t /*component*/) const override { return false; }

  std::optional<std::size_t> undefined(const Step& /*step*/) const override {
    for (const std::vector<double>& defect : defects_) {
      for (std::size_t i = 0; i < defect.size(); ++i) {
        if (!std::isfinite(defect[i])) return i;
      }
    }
    return {};
  }

 private:
  void find_defect(Evaluator& equations, const Past& past, double h, double time, double theta,
                   std::vector<double>& defect) {
    for (std::size_t i = 0; i < value_.size(); ++i) value_[i] = value_at(polynomial_[i], theta);
    equations(past, time, value_.data(), defect.data());
    for (std::size_t i = 0; i < value_.size(); ++i)
      defect[i] -= slope_at(polynomial_[i], theta) / h;
  }

  /// Newton's matrix, for a Jacobian that is constant over the step.
  void factor(std::span<const Sensitivity> sensitivities, double h) {
    matrix_.clear();
    const auto add = [&](Index row, Index state, double weight, const StageBlock& block) {
      for (int r = 0; r < kStages; ++r) {
        for (int m = 0; m < kStages; ++m) {
          if (block[r][m] != 0)
            matrix_.push_back({kStages * row + r, kStages * state + m, weight * block[r][m]});
        }
      }
    };
    for (Index j = 0; j < flow_->unknowns(); ++j) add(j, j, 1 / h, slopes_);
    for (const auto& [row, state, lag, order, value] : sensitivities) {
      add(row, state, order == 0 ? -value : -value / h,
          lag == 0 && order == 0 ? values_ : shifted_block(lag / h, order));
    }
    if (is_near_factored(h)) return;
    factored_.swap(matrix_);
    if (!lu_.factor(right_.size(), factored_)) factored_.clear();
  }

  /// A change this small against the slopes' μ/h barely slows the iteration.
  bool is_near_factored(double h) const {
    constexpr double kMostChange = 0.05;  // Empirical, in a row, times h.
    if (matrix_.size() != factored_.size() || flow_->integrals) return false;
    std::vector<double> change(right_.size());
    for (std::size_t k = 0; k < matrix_.size(); ++k) {
      const auto& [row, column, value] = matrix_[k];
      change[row] += std::abs(value - factored_[k].value) * flow_->size[column / kStages];
      if (row != factored_[k].row || column != factored_[k].column ||
          !(h * change[row] < kMostChange * flow_->size[row / kStages]))
        return false;
    }
    return true;
  }

  /// Hands on, for each component, the polynomial that removes `defect(stage, component)`. The
  /// tangents obey the linearised equations, so one matrix serves all the lanes.
  void solve(const auto& defect, const auto& use) {
    for (int lane = 0; lane < lanes_; ++lane) {
      right_.setZero();
      for (Index k = 0; k < right_.size(); ++k) {
        for (int i = 0; i < kStages; ++i)
          right_[k] += kToModes[k % kStages][i] * defect(i, k / kStages * lanes_ + lane);
      }
      const Vector modes =
          factored_.empty() ? Vector::Constant(right_.size(), kNaN) : lu_.solve(right_);
      for (Index j = 0; j < flow_->unknowns(); ++j) {
        Quartic sum{};
        for (int m = 0; m < kStages; ++m) {
          for (std::size_t k = 1; k < sum.size(); ++k)
            sum[k] += modes[kStages * j + m] * kModes[m][k];
        }
        use(j * lanes_ + lane, sum);
      }
    }
  }

  const Flow* flow_;
  int lanes_;
  StageBlock values_ = shifted_block(0, 0);
  StageBlock slopes_ = shifted_block(0, 1);
  std::vector<Quartic> polynomial_;
  std::vector<double> value_;
  std::array<std::vector<double>, kStages> defects_;
  Vector right_;
  std::vector<Triplet<double>> matrix_, factored_;
  Lu<double> lu_;
};

}  // namespace

std::unique_ptr<Stepper> radau(const Flow& flow, int lanes) {
  return std::make_unique<Radau>(flow, lanes);
}

}  // namespace hopfline::detail
