#include "orbits/criticality_series.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <optional>
#include <tuple>
#include <utility>

#include "expression/taylor.hpp"
#include "numerics/polynomial.hpp"

namespace hopfline::detail {
namespace {

constexpr int kSeriesDegree = 3;

/// The further derivatives of a term that a slot needs. Its lag in periods moves by O(r) if it
/// varies, and otherwise by O(r²), with the period.
int derivatives_needed(const Field::Slot& slot, int degree) {
  return slot.delay == 0 ? 0 : (kSeriesDegree - degree) / (slot.varies ? 1 : 2);
}

/// A derivative of a function at the points of each interval, one column an interval.
Matrix derivative_pieces(const Mesh& mesh, const Vector& values, int order) {
  Matrix pieces(kDegree + 1, mesh.intervals());
  for (Index i = 0; i < mesh.intervals(); ++i) {
    Nodal piece = values.segment<kDegree + 1>(i * kDegree);
    for (int k = 0; k < order; ++k) {
      const Nodal variation = piece.array() - piece[0];
      piece = element().slope_at_points.lazyProduct(variation) / mesh.width(i);
    }
    pieces.col(i) = piece;
  }
  return pieces;
}

/// A derivative of a function, given at the nodes and the end, as if each period repeated it.
/// Without lookups, its values at the Gauss points.
Vector read_periodic(const Mesh& mesh, const Vector& values, int order,
                     const std::vector<Lookup>& lookups) {
  const auto count = static_cast<int>(mesh.intervals());
  Vector result(mesh.nodes());
  if (lookups.empty()) {
    assert(order == 0);
    apply_to_pieces(element().value_at_gauss.data(), 1, values.data(), count, result.data());
  } else if (order == 0) {
    interpolate(element().tables(), lookups, values.data(), count, kDegree, result.data());
  } else {
    interpolate(element().tables(), lookups, derivative_pieces(mesh, values, order).data(), count,
                kDegree + 1, result.data());
  }
  return result;
}

/// The same for one state of a term, which was smaller by its multiplier in each earlier period.
ComplexVector read_term(const Mesh& mesh, const OrbitSeries::Term& term, Index state, int order,
                        const std::vector<Lookup>& lookups) {
  ComplexVector result = ComplexVector::Zero(mesh.nodes());
  const auto values = term.values.col(state);
  result.real() = read_periodic(mesh, values.real(), order, lookups);
  if (!values.imag().isZero(0)) result.imag() = read_periodic(mesh, values.imag(), order, lookups);
  if (lookups.empty() || term.multiplier == 1.0) return result;
  const auto count = static_cast<int>(mesh.intervals());
  std::vector<Complex> factors{1};  // By the periods back.
  for (Index k = 0; k < result.size(); ++k) {
    const int interval = lookups[k / kDegree].interval[k % kDegree];
    if (interval >= 0) continue;
    const int back = (count - 1 - interval) / count;
    while (std::ssize(factors) <= back) factors.push_back(factors.back() / term.multiplier);
    result[k] *= factors[back];
  }
  return result;
}

bool reads_states(const Field& field, NodeId expression) {
  return std::ranges::any_of(field.graph().reachable({&expression, 1}), [&](NodeId id) {
    return field.graph()[id].op == Op::Input && field.graph()[id].index < field.slot_count();
  });
}

}  // namespace

/// Runs the field on Taylor polynomials in r, at one Gauss point after another.
template <int Degree>
class OrbitSeries::Evaluator {
 public:
  using Series = Taylor<double, Degree>;

  Evaluator(const OrbitSeries& series, double phase)
      : series_(series),
        field_(*series.field_),
        rates_(field_.rates()),
        period_{{series.period_, 0, series.period_change_}},
        frequency_(1.0 / period_) {
    for (const Reading& reading : series.readings_)
      turns_.push_back(std::polar(1.0, reading.harmonic * phase));
    for (const Delay& delay : field_.delays_at(series.inputs_.row(0).transpose()))
      moves_.push_back(move_for({{delay.lag}}));
    lags_.resize(moves_.size());
    for (const Field::Slot& slot : field_.slots()) {
      if (slot.varies && slot.order == 0) lags_[slot.delay].emplace(field_.varying_lag(slot.delay));
    }
  }

  Vector forcing() {
    const Collocation& scheme = series_.scheme_;
    const Index points = scheme.mesh().nodes();
    Vector result(scheme.equations());
    for (Index point = 0; point < points; ++point) {
      set_inputs(point);
      rates_.run();
      const double width = scheme.mesh().width(point / kDegree);
      for (Index j = 0; j < scheme.states(); ++j) {
        const auto& f = rates_[j].c;
        result[j * points + point] =
            width / scheme.scale()[j] * (period_.c[0] * f[Degree] + period_.c[2] * f[Degree - 2]);
      }
    }
    return result;
  }

 private:
  /// How much later in scaled time a slot reads than on the orbit itself.
  Series move_for(const Series& lag) const {
    Series move = -1.0 * (lag * frequency_);
    move.c[0] = 0;
    return move;
  }

  void set_inputs(Index point) {
    Series* inputs = rates_.inputs();
    for (Index k = 0; k < field_.inputs(); ++k) inputs[k] = {{series_.inputs_(point, k)}};
    for (Index k = 0; k < field_.slot_count(); ++k) {
      const Field::Slot& slot = field_.slots()[k];
      if (slot.is_expansion()) continue;
      if (std::optional<Registers<Series>>& lag = lags_[slot.delay]) {
        std::copy_n(inputs, field_.inputs(), lag->inputs());
        lag->run();
        moves_[slot.delay] = move_for((*lag)[0]);
      }
      // x(s + d) = Σ dʲ/j! x⁽ʲ⁾(s), by Horner's rule.
      const int last = derivatives_needed(slot, 0);
      Series value = derivative(k, last, point);
      for (int j = last; j > 0; --j) {
        const Series higher = std::exchange(value, derivative(k, j - 1, point));
        add_product(value, scaled(1.0 / j, moves_[slot.delay]), higher);
      }
      inputs[k] =
          scaled(series_.scheme_.scale()[slot.state], slot.order > 0 ? value * frequency_ : value);
    }
  }

  Series derivative(Index slot, int order, Index point) const {
    Series sum;
    for (std::size_t k = 0; k < turns_.size(); ++k) {
      const Reading& reading = series_.readings_[k];
      if (order >= reading.slots[slot].cols()) continue;
      const Complex value = reading.slots[slot](point, order);
      sum.c[reading.degree] += turns_[k].real() * value.real() - turns_[k].imag() * value.imag();
    }
    return sum;
  }

  /// The move has no constant term.
  static void add_product(Series& sum, const Series& move, const Series& factor) {
    for (int k = 1; k <= Degree; ++k) {
      for (int j = 1; j <= k; ++j) sum.c[k] += move.c[j] * factor.c[k - j];
    }
  }

  static Series scaled(double factor, Series series) {
    for (double& coefficient : series.c) coefficient *= factor;
    return series;
  }

  const OrbitSeries& series_;
  const Field& field_;
  Registers<Series> rates_;
  Series period_, frequency_;
  std::vector<Complex> turns_;  ///< By term.
  // By delay.
  std::vector<Series> moves_;
  std::vector<std::optional<Registers<Series>>> lags_;  ///< Of those that vary.
};

OrbitSeries::OrbitSeries(const Collocation& scheme, const Vector& u, const Variational& equation)
    : scheme_(scheme),
      equation_(equation),
      orbit_{0, 0, 1, scheme.profile(u).values().cast<Complex>()},
      period_(scheme.period(u)) {
  std::tie(field_, inputs_) = scheme.inputs_at_gauss(u);
  assert(field_ != nullptr);
  add(orbit_);
}

void OrbitSeries::add(const Term& term) {
  Reading reading{term.degree, term.harmonic, {}};
  for (const Field::Slot& slot : field_->slots()) {
    const int columns = slot.is_expansion() ? 0 : 1 + derivatives_needed(slot, term.degree);
    Eigen::MatrixXcd& values = reading.slots.emplace_back(scheme_.mesh().nodes(), columns);
    for (int j = 0; j < columns; ++j) {
      values.col(j) = read_term(scheme_.mesh(), term, slot.state, slot.order + j,
                                equation_.lookups[slot.delay]);
    }
  }
  readings_.push_back(std::move(reading));
}

Vector OrbitSeries::forcing(int degree, double phase) const {
  return degree == 2 ? Evaluator<2>(*this, phase).forcing()
                     : Evaluator<kSeriesDegree>(*this, phase).forcing();
}

double OrbitSeries::mean_square(const Term& term) const {
  // Gauss weights go as the squared barycentric ones over x(1 - x).
  const Vector gauss = element().gauss;
  Vector weights =
      LagrangeBasis(gauss).weights().array().square() / (gauss.array() * (1 - gauss.array()));
  weights /= weights.sum();
  const Mesh& mesh = scheme_.mesh();
  double sum = 0;
  for (Index j = 0; j < scheme_.states(); ++j) {
    const double scale = scheme_.scale()[j];
    const ComplexVector mode = read_term(mesh, term, j, 0, {});
    const Vector orbit = read_periodic(mesh, orbit_.values.col(j).real(), 0, {});
    for (Index k = 0; k < mode.size(); ++k) {
      const double slope = field_->is_logarithm(j) ? std::exp(scale * orbit[k]) : 1;
      sum += mesh.width(k / kDegree) * weights[k % kDegree] * std::norm(scale * slope * mode[k]);
    }
  }
  return sum;
}

bool has_kink_on(const Collocation& scheme, const Vector& u) {
  constexpr double kTouching = 1e-9;  // Empirical: of the states' scales.
  if (scheme.field().switches().empty()) return false;
  const auto [field, inputs] = scheme.inputs_at_gauss(u);
  if (field == nullptr) return false;
  // A switch in time alone leaves a corner on the orbit, which only a lag that moves can feel.
  bool moving_lag = false;
  for (const NodeId lag : field->varying_lag_nodes())
    moving_lag = moving_lag || reads_states(*field, lag);
  std::vector<NodeId> arguments;
  for (const Field::Switch& found : field->switches()) {
    if (moving_lag || reads_states(*field, found.argument)) arguments.push_back(found.argument);
  }
  // The orbit may also lie along a kink. The slots move unequally, lest their difference stay zero.
  Matrix nudge = Matrix::Zero(inputs.rows(), inputs.cols());
  for (Index k = 0; k < field->slot_count(); ++k) {
    nudge.col(k).setConstant(kTouching * std::sqrt(static_cast<double>(k + 1)) *
                             scheme.scale()[field->slots()[k].state]);
  }
  const Tape tape(field->graph(), arguments, field->inputs());
  const Matrix above = tape(inputs + nudge);
  const Matrix below = tape(inputs - nudge);
  for (Index k = 0; k < above.cols(); ++k) {
    if (std::min(above.col(k).minCoeff(), below.col(k).minCoeff()) <= 0 &&
        std::max(above.col(k).maxCoeff(), below.col(k).maxCoeff()) >= 0)
      return true;
  }
  return false;
}

}  // namespace hopfline::detail
