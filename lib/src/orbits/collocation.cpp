#include "orbits/collocation.hpp"

#include <cmath>

namespace hopfline::detail {
namespace {

/// The width of the interval of each Gauss point.
Vector point_widths(const Mesh& mesh) {
  Vector widths(mesh.nodes());
  for (Index i = 0; i < mesh.intervals(); ++i)
    widths.segment<kDegree>(i * kDegree).setConstant(mesh.width(i));
  return widths;
}

}  // namespace

std::vector<Lookup> Collocation::look_back(double lag) const {
  const Element& unit = element();
  Vector times(mesh_.nodes());
  for (Index i = 0; i < mesh_.intervals(); ++i)
    times.segment<kDegree>(i * kDegree) =
        (mesh_.start(i) - lag) + mesh_.width(i) * unit.gauss.array();
  std::vector<Lookup> lookups = mesh_.find(times);
  // Within the point's own interval; also for a delay that an iterate has made negative.
  for (int i = 0; i < mesh_.intervals(); ++i) {
    for (int g = kDegree - 1; g >= 0 && lookups[i].interval[g] >= i; --g) {
      lookups[i].interval[g] = i;
      lookups[i].offset[g] = unit.gauss[g] - lag / mesh_.width(i);
    }
  }
  return lookups;
}

/// The slots' values at the Gauss points in the model's units, or the slopes of the delayed ones.
/// Columns are left for the parameters.
Matrix Collocation::read(const Profile& profile, const std::vector<std::vector<Lookup>>& lookups,
                         bool slopes) const {
  Matrix inputs(mesh_.nodes(), field_->inputs());
  const Element& unit = element();
  const auto intervals = static_cast<int>(mesh_.intervals());
  for (Index k = 0; k < field_->slot_count(); ++k) {
    const auto [state, delay] = field_->slots()[k];
    if (slopes && delay == 0) continue;
    double* column = inputs.col(k).data();
    if (delay == 0) {
      apply_to_pieces(unit.value_at_gauss.data(), 1, profile.values().col(state).data(), intervals,
                      column);
    } else if (slopes) {
      interpolate(unit.tables(), lookups[delay], profile.slopes(state).data(), intervals,
                  kDegree + 1, column);
    } else {
      profile.read(lookups[delay], state, column);
    }
    inputs.col(k) *= scale_[state];
  }
  return inputs;
}

Vector Collocation::evaluate(const Vector& u, Variational* linear) const {
  constexpr double kLongestLag = 1e4;  // periods
  const Vector p = parameters(u);
  const Vector lags = field_->delays(p).col(0) / period(u);
  if (!(period(u) > 0) || !(lags.array().abs() < kLongestLag).all()) return {};
  std::vector<std::vector<Lookup>> lookups(lags.size());
  for (Index k = 1; k < lags.size(); ++k) lookups[k] = look_back(lags[k]);

  const Profile orbit = profile(u);
  Matrix inputs = read(orbit, lookups, false);
  inputs.rightCols(p.size()).rowwise() = p.transpose();
  const Matrix outputs = linear != nullptr ? field_->jacobian()(inputs) : field_->rates()(inputs);
  if (!std::isfinite(outputs.sum())) return {};

  Vector residual(equations());
  for (Index j = 0; j < states(); ++j) {
    auto rows = residual.segment(j * mesh_.nodes(), mesh_.nodes());
    apply_to_pieces(element().slope_at_gauss.data(), 0, orbit.values().col(j).data(),
                    mesh_.intervals(), rows.data());
    const double factor = period(u) / scale_[j];
    for (Index i = 0; i < mesh_.intervals(); ++i)
      rows.segment<kDegree>(i * kDegree) -=
          mesh_.width(i) * factor * outputs.col(j).segment<kDegree>(i * kDegree);
  }
  if (linear != nullptr) {
    linear->lookups = std::move(lookups);
    differentiate(u, orbit, outputs, *linear);
  }
  return residual;
}

void Collocation::differentiate(const Vector& u, const Profile& profile, const Matrix& outputs,
                                Variational& linear) const {
  const Index points = mesh_.nodes();
  const Vector p = parameters(u);
  const Matrix delays = field_->delays(p);
  const double time = period(u);
  const Vector widths = point_widths(mesh_);
  const Matrix slopes = read(profile, linear.lookups, true);

  linear.states = states();
  linear.intervals = mesh_.intervals();
  linear.slots = field_->slots();
  linear.terms.clear();
  linear.coefficients.resize(points, std::ssize(field_->entries()));
  linear.borders.setZero(equations(), 1 + p.size());
  const auto border = [&](Index row, Index column) {
    return linear.borders.col(column).segment(row * points, points);
  };
  for (Index j = 0; j < states(); ++j)
    border(j, 0) = -1 / scale_[j] * widths.cwiseProduct(outputs.col(j));

  Vector weighted(points);
  for (Index k = 0; k < std::ssize(field_->entries()); ++k) {
    const auto [row, input] = field_->entries()[k];
    weighted = 1 / scale_[row] * widths.cwiseProduct(outputs.col(states() + k));
    if (input >= field_->slot_count()) {
      border(row, 1 + input - field_->slot_count()) -= time * weighted;
      continue;
    }
    const auto [state, delay] = field_->slots()[input];
    linear.coefficients.col(std::ssize(linear.terms)) = time * scale_[state] * weighted;
    linear.terms.push_back({row, input});
    if (delay == 0) continue;
    // T and p also move the time t - τ/T at which the delayed value is read.
    weighted.array() *= slopes.col(input).array();
    border(row, 0) -= delays(delay, 0) / time * weighted;
    for (Index j = 1; j <= p.size(); ++j) border(row, j) += delays(delay, j) * weighted;
  }
}

Matrix Collocation::rates_at(const Vector& u, const Vector& times) const {
  const Vector p = parameters(u);
  const Vector lags = field_->delays(p).col(0) / period(u);
  const Profile orbit = profile(u);
  std::vector<Matrix> delayed;
  for (const double lag : lags) delayed.push_back(orbit.at(times.array() - lag));
  Matrix inputs(times.size(), field_->inputs());
  for (Index k = 0; k < field_->slot_count(); ++k) {
    const auto [state, delay] = field_->slots()[k];
    inputs.col(k) = scale_[state] * delayed[delay].col(state);
  }
  inputs.rightCols(p.size()).rowwise() = p.transpose();
  return field_->rates()(inputs) * (period(u) * scale_.cwiseInverse()).asDiagonal();
}

}  // namespace hopfline::detail
