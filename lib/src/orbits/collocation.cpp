#include "orbits/collocation.hpp"

#include <cmath>
#include <utility>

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

/// The field's inputs at some points, given read(reading, column), which writes a scaled state
/// there.
template <typename Read>
Matrix Collocation::inputs(const Vector& u, const std::vector<Field::Reading>& readings,
                           Index points, Read read) const {
  Matrix result = Matrix::Zero(points, field_->inputs());
  Vector values(points);
  for (const Field::Reading& reading : readings) {
    read(reading, values);
    result.col(reading.slot) += reading.weight * scale_[reading.state] * values;
  }
  const Vector p = parameters(u);
  result.middleCols(field_->slot_count(), p.size()).rowwise() = p.transpose();
  return result;
}

Vector Collocation::evaluate(const Vector& u, Variational* linear) const {
  constexpr double kLongestLag = 1e4;  // In periods; an iterate beyond it has diverged.
  if (!(period(u) > 0)) return {};
  std::vector<Field::Reading> readings = field_->readings(field_->delays(parameters(u)));
  std::vector<std::vector<Lookup>> lookups(readings.empty() ? 1 : readings.back().tap + 1);
  for (const Field::Reading& reading : readings) {
    const double lag = reading.lag / period(u);
    if (!(std::abs(lag) < kLongestLag)) return {};
    if (reading.tap != 0 && lookups[reading.tap].empty()) lookups[reading.tap] = look_back(lag);
  }

  const Profile orbit = profile(u);
  const auto read = [&](const Field::Reading& reading, Vector& values) {
    if (reading.tap != 0) return orbit.read(lookups[reading.tap], reading.state, values.data());
    apply_to_pieces(element().value_at_gauss.data(), 1, orbit.values().col(reading.state).data(),
                    mesh_.intervals(), values.data());
  };
  const Tape& tape = linear != nullptr ? field_->jacobian() : field_->rates();
  const Matrix outputs = tape(inputs(u, readings, mesh_.nodes(), read));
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
    linear->readings = std::move(readings);
    linear->lookups = std::move(lookups);
    differentiate(u, orbit, outputs, *linear);
  }
  return residual;
}

void Collocation::differentiate(const Vector& u, const Profile& profile, const Matrix& outputs,
                                Variational& linear) const {
  const Index points = mesh_.nodes();
  const Vector p = parameters(u);
  const double time = period(u);
  const Vector widths = point_widths(mesh_);
  const std::vector<Field::Reading>& readings = linear.readings;

  // T and p also move the time t - τ/T at which a delayed value is read. Row 0 of `lag_slopes` is
  // T·∂(τ/T)/∂T, and the others are ∂τ/∂p.
  Matrix slopes(points, readings.size());
  Matrix lag_slopes(1 + p.size(), readings.size());
  std::vector<Index> first_reading(field_->slot_count() + 1);
  for (Index r = 0; r < slopes.cols(); ++r) {
    const auto& reading = readings[r];
    first_reading[reading.slot + 1] = r + 1;
    lag_slopes(0, r) = -reading.lag / time;
    if (reading.tap == 0) continue;
    interpolate(element().tables(), linear.lookups[reading.tap],
                profile.slopes(reading.state).data(), static_cast<int>(mesh_.intervals()),
                kDegree + 1, slopes.col(r).data());
    slopes.col(r) *= reading.weight * scale_[reading.state];
  }
  for (Index j = 0; j < p.size(); ++j) {
    const auto moving = field_->readings(field_->delays(p, Vector::Unit(p.size(), j)));
    for (Index r = 0; r < slopes.cols(); ++r) lag_slopes(1 + j, r) = moving[r].lag_slope;
  }

  linear.states = states();
  linear.intervals = mesh_.intervals();
  linear.terms.clear();
  for (const auto [row, input] : field_->entries()) {
    if (input >= field_->slot_count()) continue;
    for (Index r = first_reading[input]; r < first_reading[input + 1]; ++r)
      linear.terms.push_back({row, r});
  }
  linear.coefficients.resize(points, std::ssize(linear.terms));
  linear.borders.setZero(equations(), 1 + p.size());
  const auto border = [&](Index row, Index column) {
    return linear.borders.col(column).segment(row * points, points);
  };
  for (Index j = 0; j < states(); ++j)
    border(j, 0) = -1 / scale_[j] * widths.cwiseProduct(outputs.col(j));

  Vector weighted(points);
  for (Index k = 0, term = 0; k < std::ssize(field_->entries()); ++k) {
    const auto [row, input] = field_->entries()[k];
    weighted = 1 / scale_[row] * widths.cwiseProduct(outputs.col(states() + k));
    if (input >= field_->slot_count()) {
      border(row, 1 + input - field_->slot_count()) -= time * weighted;
      continue;
    }
    for (Index r = first_reading[input]; r < first_reading[input + 1]; ++r) {
      linear.coefficients.col(term++) =
          time * readings[r].weight * scale_[readings[r].state] * weighted;
      for (Index j = 0; readings[r].tap != 0 && j <= p.size(); ++j)
        border(row, j) += lag_slopes(j, r) * weighted.cwiseProduct(slopes.col(r));
    }
  }
}

Matrix Collocation::rates_at(const Vector& u, const Vector& times) const {
  const Profile orbit = profile(u);
  Matrix delayed;
  int tap = -1;
  const auto read = [&](const Field::Reading& reading, Vector& values) {
    if (std::exchange(tap, reading.tap) != reading.tap)
      delayed = orbit.at(times.array() - reading.lag / period(u));
    values = delayed.col(reading.state);
  };
  const auto readings = field_->readings(field_->delays(parameters(u)));
  return field_->rates()(inputs(u, readings, times.size(), read)) *
         (period(u) * scale_.cwiseInverse()).asDiagonal();
}

}  // namespace hopfline::detail
