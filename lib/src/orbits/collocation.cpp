#include "orbits/collocation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "equilibria/essential.hpp"
#include "numerics/bracket.hpp"
#include "numerics/polynomial.hpp"

namespace hopfline::detail {
namespace {

/// The width of the interval of each Gauss point.
Vector point_widths(const Mesh& mesh) {
  Vector widths(mesh.nodes());
  for (Index i = 0; i < mesh.intervals(); ++i)
    widths.segment<kDegree>(i * kDegree).setConstant(mesh.width(i));
  return widths;
}

/// The width of the interval that each point reads.
Vector widths_read(const Mesh& mesh, const std::vector<Lookup>& lookups) {
  Vector widths(mesh.nodes());
  for (Index k = 0; k < widths.size(); ++k)
    widths[k] = mesh.width(mesh.wrap(lookups[k / kDegree].interval[k % kDegree]));
  return widths;
}

Vector gauss_times(const Mesh& mesh) {
  Vector times(mesh.nodes());
  for (Index i = 0; i < mesh.intervals(); ++i)
    times.segment<kDegree>(i * kDegree) = mesh.start(i) + mesh.width(i) * element().gauss.array();
  return times;
}

}  // namespace

/// A profile with its first two derivatives by scaled time, which are made as they are needed.
class ProfileReader {
 public:
  ProfileReader(const Mesh& mesh, Profile profile)
      : mesh_(&mesh), profile_(std::move(profile)), pieces_(profile_.states()) {}

  const Profile& profile() const { return profile_; }

  void read(std::span<const Lookup> lookups, Index state, int order, double* values) {
    if (order == 0) return profile_.read(lookups, state, values);
    auto& [first, second] = pieces_[state];
    if (first.size() == 0) first = profile_.slopes(state);
    if (order == 2 && second.size() == 0) {
      second = element().slope_at_points.lazyProduct(first);
      for (Index i = 0; i < second.cols(); ++i) second.col(i) /= mesh_->width(i);
    }
    interpolate(element().tables(), lookups, (order == 1 ? first : second).data(),
                static_cast<int>(mesh_->intervals()), kDegree + 1, values);
  }

 private:
  const Mesh* mesh_;
  Profile profile_;
  std::vector<std::array<Matrix, 2>> pieces_;
};

/// What the field reads of an orbit at some times.
struct Collocation::Readings {
  const Field& field;
  ProfileReader orbit;
  Vector constants;  ///< The inputs that do not depend on the orbit.
  Matrix inputs;     ///< One row a time.
  // By delay; empty for the present.
  std::vector<Vector> lags;  ///< In periods.
  std::vector<std::vector<Lookup>> lookups;
};

const Field* Collocation::with_quadrature(const Vector& u) const {
  // Empirical: the radians of the highest frequency that matters in a narrow interval.
  constexpr double kRadians = 2;
  constexpr double kNarrowShare = 0.2;
  constexpr int kMostPanels = 400;
  if (!field_->has_integrals()) return field_;
  std::vector<double> widths(mesh_.intervals());
  for (Index i = 0; i < mesh_.intervals(); ++i) widths[i] = mesh_.width(i);
  std::ranges::sort(widths);
  const double narrow =
      widths[static_cast<std::size_t>(kNarrowShare * static_cast<double>(widths.size()))];
  const int panels = field_->panels_for(parameters(u), kRadians / (narrow * period(u)));
  return panels <= kMostPanels ? &field_->with_quadrature(panels) : nullptr;
}

std::vector<Lookup> Collocation::look_back(const Vector& times, const Vector& lags,
                                           bool at_gauss) const {
  std::vector<Lookup> lookups = mesh_.find(times - lags);
  // Within the point's own interval; also for a delay that an iterate has made negative.
  for (int i = 0; at_gauss && i < mesh_.intervals(); ++i) {
    for (int g = 0; g < kDegree; ++g) {
      if (lookups[i].interval[g] < i) continue;
      lookups[i].interval[g] = i;
      lookups[i].offset[g] = element().gauss[g] - lags[i * kDegree + g] / mesh_.width(i);
    }
  }
  return lookups;
}

std::optional<Collocation::Readings> Collocation::read(const Vector& u, const Vector& times,
                                                       bool at_gauss) const {
  constexpr double kLongestLag = 1e4;  // In periods; an iterate beyond it has diverged.
  const Field* field = period(u) > 0 ? with_quadrature(u) : nullptr;
  if (field == nullptr) return {};
  Readings result{
      *field, {mesh_, profile(u)}, field->constant_input(Vector::Zero(states()), parameters(u))};
  auto& [unused, orbit, constants, inputs, lags, lookups] = result;
  const std::vector<Delay> delays = field->delays_at(constants);
  inputs = constants.transpose().replicate(times.size(), 1);
  inputs.col(field->time_input()) = period(u) * times;
  lags.resize(delays.size());
  lookups.resize(delays.size());
  for (Index k = 0; k < field->slot_count(); ++k) {
    const auto [state, delay, order, varies] = field->slots()[k];
    if (order > 1) continue;  // It has no effect at first order.
    if (delay == 0 && at_gauss) {
      apply_to_pieces(element().value_at_gauss.data(), 1,
                      orbit.profile().values().col(state).data(), mesh_.intervals(),
                      inputs.col(k).data());
    } else {
      if (lookups[delay].empty()) {
        lags[delay] = varies ? Vector(field->varying_lag(delay)(inputs))
                             : Vector::Constant(times.size(), delays[delay].lag);
        lags[delay] /= period(u);
        if (!(lags[delay].array().abs() < kLongestLag).all()) return {};
        lookups[delay] = look_back(times, lags[delay], at_gauss);
      }
      orbit.read(lookups[delay], state, order, inputs.col(k).data());
    }
    inputs.col(k) *= scale_[state] / (order == 0 ? 1 : period(u));
  }
  return result;
}

Vector Collocation::evaluate(const Vector& u, Variational* linear) const {
  std::optional<Readings> readings = read(u, gauss_times(mesh_), true);
  if (!readings) return {};
  const Tape& tape = linear != nullptr ? readings->field.jacobian() : readings->field.rates();
  const Matrix outputs = tape(readings->inputs);
  if (!std::isfinite(outputs.sum())) return {};

  Vector residual(equations());
  for (Index j = 0; j < states(); ++j) {
    auto rows = residual.segment(j * mesh_.nodes(), mesh_.nodes());
    apply_to_pieces(element().slope_at_gauss.data(), 0,
                    readings->orbit.profile().values().col(j).data(), mesh_.intervals(),
                    rows.data());
    const double factor = period(u) / scale_[j];
    for (Index i = 0; i < mesh_.intervals(); ++i)
      rows.segment<kDegree>(i * kDegree) -=
          mesh_.width(i) * factor * outputs.col(j).segment<kDegree>(i * kDegree);
  }
  if (linear != nullptr) {
    differentiate(u, *readings, outputs, *linear);
    linear->essential_radius = essential_radius(u, *readings, outputs);
    linear->lookups = std::move(readings->lookups);
  }
  return residual;
}

void Collocation::differentiate(const Vector& u, Readings& readings, const Matrix& outputs,
                                Variational& linear) const {
  const Field& field = readings.field;
  const Index points = mesh_.nodes();
  const Index free = parameters(u).size();
  const double time = period(u);
  const Vector widths = point_widths(mesh_);

  // T and p also move the time t - τ/T at which a delayed value is read.
  std::vector<std::vector<Delay>> moving;
  moving.reserve(free);
  for (Index j = 0; j < free; ++j)
    moving.push_back(field.delays_at(readings.constants, Vector::Unit(free, j)));
  Matrix slopes(points, field.slot_count());
  std::vector<Index> place(field.slot_count(), -1);
  linear.slots.clear();
  for (Index k = 0; k < field.slot_count(); ++k) {
    const Field::Slot& slot = field.slots()[k];
    if (slot.is_expansion()) continue;
    place[k] = std::ssize(linear.slots);
    linear.slots.push_back(slot);
    if (slot.delay == 0) continue;
    readings.orbit.read(readings.lookups[slot.delay], slot.state, slot.order + 1,
                        slopes.col(k).data());
    slopes.col(k) *= scale_[slot.state] / std::pow(time, slot.order);
  }

  linear.states = states();
  linear.intervals = mesh_.intervals();
  linear.terms.clear();
  for (const auto [row, input] : field.entries()) {
    if (input < field.slot_count() && place[input] >= 0)
      linear.terms.push_back({row, place[input]});
  }
  linear.coefficients.resize(points, std::ssize(linear.terms));
  linear.borders.setZero(equations(), 1 + free);
  const auto border = [&](Index row, Index column) {
    return linear.borders.col(column).segment(row * points, points);
  };
  for (Index j = 0; j < states(); ++j)
    border(j, 0) = -1 / scale_[j] * widths.cwiseProduct(outputs.col(j));

  Vector weighted(points);
  for (Index k = 0, term = 0; k < std::ssize(field.entries()); ++k) {
    const auto [row, input] = field.entries()[k];
    weighted = 1 / scale_[row] * widths.cwiseProduct(outputs.col(states() + k));
    if (input == field.time_input()) {
      border(row, 0) -= weighted.cwiseProduct(readings.inputs.col(input));
    } else if (input >= field.slot_count()) {
      border(row, 1 + input - field.slot_count()) -= time * weighted;
    }
    if (input >= field.slot_count() || place[input] < 0) continue;
    const Field::Slot& slot = field.slots()[input];
    auto coefficient = linear.coefficients.col(term++);
    coefficient = time * scale_[slot.state] * weighted;
    if (slot.delay == 0) continue;
    if (slot.order > 0) {  // x' = u'/T
      border(row, 0) += weighted.cwiseProduct(readings.inputs.col(input));
      coefficient.array() /= time * widths_read(mesh_, readings.lookups[slot.delay]).array();
    }
    weighted.array() *= slopes.col(input).array();
    border(row, 0) -= weighted.cwiseProduct(readings.lags[slot.delay]);
    for (Index j = 0; j < free; ++j)
      border(row, 1 + j) += moving[j][slot.delay].lag_slope * weighted;
  }
}

/// At high frequency a perturbation is multiplied by the neutral coefficient once a delay, at one
/// phase after another. So its geometric mean decides.
double Collocation::essential_radius(const Vector& u, const Readings& readings,
                                     const Matrix& outputs) const {
  const Field& field = readings.field;
  if (!field.is_neutral()) return 0;
  Characteristic mean{.size = states(), .delays = field.delays_at(readings.constants)};
  const Vector weights = point_widths(mesh_) / kDegree;
  for (Index k = 0; k < std::ssize(field.entries()); ++k) {
    const auto [row, input] = field.entries()[k];
    if (input >= field.slot_count()) continue;
    const Field::Slot& slot = field.slots()[input];
    if (slot.order == 0 || slot.varies) continue;
    const Vector values = outputs.col(states() + k);
    const double size = std::exp(weights.dot(values.cwiseAbs().array().log().matrix()));
    mean.couplings.push_back(
        {row, slot.state, slot.delay, std::copysign(size, weights.dot(values))});
  }
  return std::exp(essential_abscissa(mean).high * period(u));
}

std::pair<const Field*, Matrix> Collocation::inputs_at_gauss(const Vector& u) const {
  std::optional<Readings> readings = read(u, gauss_times(mesh_), true);
  if (!readings) return {};
  return {&readings->field, std::move(readings->inputs)};
}

double Collocation::least_lag(const Vector& u) const {
  const auto readings =
      field_->has_varying_lags() ? read(u, gauss_times(mesh_), true) : std::nullopt;
  if (!readings) return 1;
  double least = 1;
  for (const Field::Slot& slot : readings->field.slots()) {
    if (!slot.varies || slot.order > 0) continue;
    const Vector& lags = readings->lags[slot.delay];
    // The least value lies between the points.
    Index lowest = 0;
    lags.minCoeff(&lowest);
    double value = lags[lowest];
    const LagrangeBasis basis(element().gauss);
    for (const Index near : {lowest - 1, lowest + 1}) {
      const Vector piece =
          lags.segment<kDegree>(mesh_.wrap((near + mesh_.nodes()) / kDegree) * kDegree);
      value = std::min(value, least_value([&](double x) { return basis.at(x).dot(piece); }, 0, 1));
    }
    least = std::min(least, value / lags.cwiseAbs().maxCoeff());
  }
  return least;
}

Matrix Collocation::rates_at(const Vector& u, const Vector& times) const {
  Vector filled = Vector::Zero((times.size() + kDegree - 1) / kDegree * kDegree);
  filled.head(times.size()) = times;
  const std::optional<Readings> readings = read(u, filled, false);
  if (!readings) return Matrix::Constant(times.size(), states(), kNaN);
  return readings->field.rates()(readings->inputs.topRows(times.size())) *
         (period(u) * scale_.cwiseInverse()).asDiagonal();
}

}  // namespace hopfline::detail
