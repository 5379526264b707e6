#include "model/kernel.hpp"

#include <algorithm>
#include <cmath>

#include "expression/derivative.hpp"
#include "hopfline/error.hpp"

namespace hopfline::detail {
namespace {

// The columns of a kernel's series.
constexpr Index kMoment = 1;
constexpr Index kFirstSlope = 2;

// Empirical. Shares are of ∫|φ|.
constexpr double kDiedOut = 1e-18;
constexpr double kShareBeyondReach = 1e-3;
constexpr double kShareBeyondRule = 1e-12;
constexpr double kLargestKernelError = 1e-9;
constexpr double kLongestTail = 1e4;  // Over the place of most mass.
constexpr double kLeastMean = 1e-13;  // A kernel whose integral vanishes is given this one.
constexpr double kLeastPanelDensity = 0.15;
constexpr double kNearBranchPoint = 0.95;
/// Derived: exp of it times kDiedOut is the error of the truncated transform at the abscissa.
constexpr double kDeepestDecay = 16;
/// Derived: over so many radians the rule of a panel errs by 6^16 (8!)^4 / (17 (16!)^3) = 5e-11.
constexpr double kPanelRadians = 6;

/// Where u·|φ(u)| has died out for good, or nothing if it does not. It is sampled on 24 decades,
/// and more finely if a narrow pulse slips through.
std::optional<double> end_of_kernel(const Sampler& sample) {
  constexpr int kOctaves = 80;
  for (const int per_octave : {2, 64}) {
    const Vector u = Vector::NullaryExpr(kOctaves * per_octave + 1, [&](Index k) {
      return std::exp2(static_cast<double>(k) / per_octave - 0.5 * kOctaves);
    });
    const Vector sizes = sample(u).col(kMoment).cwiseAbs();
    Index peak = 0;
    Index last = 0;
    // Far out a power may overflow, and times an exponential that underflows give NaN.
    for (Index k = 0; k < u.size() && std::isfinite(sizes[k]); ++k) {
      if (sizes[k] > sizes[peak]) peak = k;
      if (sizes[k] > kDiedOut * sizes[peak]) last = k;
    }
    if (sizes[peak] == 0) continue;
    if (!std::isfinite(sizes[peak])) break;
    if (last + 1 == u.size() || !std::isfinite(sizes[last + 1]) || u[last] > kLongestTail * u[peak])
      return {};
    return u[last + 1];
  }
  return 1;
}

}  // namespace

Kernel::Kernel(const Tape& formula, Matrix ends, const Vector& p, bool endless, int cells)
    : ends_(std::move(ends)), mass_(Vector::Constant(1 + p.size(), kNaN)) {
  const Sampler sample = [&](const Vector& u) {
    Matrix inputs(u.size(), p.size() + 1);
    inputs.leftCols(p.size()).rowwise() = p.transpose();
    inputs.col(p.size()) = u;
    return formula(inputs);
  };
  const std::optional<double> length = endless ? end_of_kernel(sample) : 1;
  if (!length) {
    problem_ = "does not decay, or only as slowly as a power; give the integral a finite limit";
    return;
  }
  LegendreSeries series = legendre_series(sample, *length, cells);
  if (!(series.error < kLargestKernelError) || !ends_.allFinite()) {
    problem_ = "is not finite, or cannot be integrated";
    return;
  }
  cells_ = std::move(series.cells);
  measure(endless);
  if (!endless) return;
  gamma_ = gamma_shape(sample);
  abscissa_ = gamma_ ? -kNearBranchPoint * gamma_->rate[0] : -kDeepestDecay / *length;
}

void Kernel::measure(bool endless) {
  const Index free = mass_.size() - 1;
  mass_.setZero();
  double total = 0;
  double highest = 0;
  for (const LegendreCell& cell : cells_) {
    mass_[0] += cell.span.width() * cell.coefficients(0, 0);
    mass_.tail(free) += cell.span.width() * cell.coefficients.row(0).tail(free).transpose();
    total += cell.mass;
  }
  // The panels of a kernel that changes sign must resolve it too.
  const bool one_sign = std::abs(mass_[0]) >= (1 - kLargestKernelError) * total;
  for (const LegendreCell& cell : cells_)
    own_frequency_ += one_sign ? 0 : 2 * cell.variation / total;
  if (!(std::abs(mass_[0]) > kLeastMean * total))
    mass_[0] = std::max(kLeastMean * total, std::sqrt(std::numeric_limits<double>::min()));
  // The height that holds the bulk; a singularity is higher, but has next to no mass.
  for (const LegendreCell& cell : cells_)
    highest += total > 0 ? cell.mass / total *
                               std::min(cell.mass / cell.span.width(),
                                        total / cells_.back().span.high / kShareBeyondReach)
                         : 0;
  // The error of a panel is its mass times the 16th power of its width.
  stretched_ = {0};
  double before = 0;
  double far = cells_.back().span.high;
  for (const LegendreCell& cell : cells_) {
    const double after = total - before - cell.mass;
    if (endless && total - before > kShareBeyondReach * total) far = cell.span.high;
    const bool outside = before + cell.mass < kShareBeyondRule * total ||
                         after + cell.mass < kShareBeyondRule * total;
    const double height = total > 0 ? cell.mass / cell.span.width() / highest : 1;
    const double density = std::clamp(std::pow(height, 0.5 / kPanelNodes), kLeastPanelDensity, 1.0);
    stretched_.push_back(stretched_.back() + (outside ? 0 : density * cell.span.width()));
    before += cell.mass;
  }
  reach_ = std::max({lag_at(0), lag_at(far), 0.0});
}

std::optional<Kernel::GammaShape> Kernel::gamma_shape(const Sampler& sample) const {
  constexpr double kSameKernel = 1e-12;  // Derived: rounding, through the fit.
  // log φ and ∂φ/∂p / φ are c + a·log u - b·u. Three samples give a and b, and the others test it.
  double mean = 0;
  for (const LegendreCell& cell : cells_)
    mean += cell.span.width() * cell.coefficients(0, kMoment) / mass_[0];
  Vector u(3 + std::ssize(cells_));
  u.head(3) << mean / 2, mean, 2 * mean;
  for (Index k = 3; k < u.size(); ++k) u[k] = cells_[k - 3].span.high;
  const Matrix samples = sample(u);
  GammaShape found{Vector(mass_.size()), Vector(mass_.size())};
  for (Index f = 0; f < mass_.size(); ++f) {
    const auto term = [&](Index k) {
      return f == 0 ? std::log(samples(k, 0) / samples(1, 0))
                    : samples(k, kFirstSlope + f - 1) / samples(k, 0);
    };
    const double b = 2 * (2 * term(1) - term(0) - term(2)) / mean;
    const double a = (term(2) - term(1) + b * mean) / std::numbers::ln2;
    const double size = (f == 0 ? 1 : 0) + std::abs(a) + std::abs(b * mean) + std::abs(term(1));
    for (Index k = 3; k < u.size(); ++k) {
      const double misfit = term(k) - term(1) - a * std::log(u[k] / mean) + b * (u[k] - mean);
      const bool negligible =
          cells_[k - 3].mass < kDiedOut * std::abs(mass_[0]) && samples(k, 0) == 0;
      if (!negligible &&
          !(std::abs(misfit) <=
            kSameKernel * size * (1 + u[k] / mean + std::abs(std::log(u[k] / mean)))))
        return {};
    }
    found.shape[f] = f == 0 ? a + 1 : a;
    found.rate[f] = b;
  }
  // The samples could all miss a gap.
  const double shape = found.shape[0];
  const double scaled = found.rate[0] * mean;
  const double mass = samples(1, 0) * mean *
                      std::exp(std::log(std::tgamma(shape)) + scaled - shape * std::log(scaled));
  if (!(std::abs(mass / mass_[0] - 1) < kLargestKernelError)) return {};
  return found;
}

double Kernel::abscissa() const { return abscissa_; }

std::vector<Tap> Kernel::taps() const {
  constexpr int kPanels = 6;  // Enough for first guesses at the roots.
  const WeightedRule found = rule(kPanels);
  std::vector<Tap> result;
  for (Index k = 0; k < found.nodes.size(); ++k)
    result.push_back({std::max(0.0, lag_at(found.nodes[k])), found.weights(k, 0) / mass_[0]});
  return result;
}

std::array<Complex, 3> Kernel::transforms(Complex lambda, const Vector& direction) const {
  const Complex exponent = -lambda * ends_(1, 0);
  // Each cell is expanded about the end at which the exponential is larger.
  const bool rises = exponent.real() >= 0;
  std::array<Complex, 3> sums{};
  std::array<Complex, kLegendreTerms> integrals;
  double width = 0;
  for (const LegendreCell& cell : cells_) {
    if (cell.span.width() != width) {
      width = cell.span.width();
      integrals = legendre_transforms((rises ? 0.5 : -0.5) * width * exponent);
      for (int j = 1; j < kLegendreTerms && !rises; j += 2) integrals[j] = -integrals[j];
    }
    const Complex factor =
        width * std::exp(-lambda * lag_at(rises ? cell.span.high : cell.span.low));
    for (Index f = 0; f < kFirstSlope + direction.size(); ++f) {
      Complex sum = 0;
      for (int j = 0; j < kLegendreTerms; ++j) sum += cell.coefficients(j, f) * integrals[j];
      sums[std::min(f, kFirstSlope)] +=
          factor * sum * (f < kFirstSlope ? 1 : direction[f - kFirstSlope]);
    }
  }
  return sums;
}

Symbol Kernel::symbol(Complex lambda, const Vector& direction) const {
  if (!problem_.empty()) return {kNaN, kNaN, kNaN};
  const auto along = [&](const auto& slopes) {
    return direction.size() != 0 ? slopes.tail(direction.size()).dot(direction) : 0;
  };
  const double start = ends_(0, 0);
  const double start_slope = along(ends_.row(0));
  if (gamma_) {
    const double shape = gamma_->shape[0];
    const double rate = gamma_->rate[0];
    const Complex logarithm = std::log(1.0 + lambda / rate);
    const Complex value = std::exp(-shape * logarithm - lambda * start);
    const Complex pole = shape / (rate + lambda);
    return {value, -(start + pole) * value,
            (pole * lambda / rate * along(gamma_->rate) - logarithm * along(gamma_->shape) -
             lambda * start_slope) *
                value};
  }
  const auto [plain, moment, slope] = transforms(lambda, direction);
  const Complex value = plain / mass_[0];
  return {value, -start * value - ends_(1, 0) * moment / mass_[0],
          (slope - along(mass_) * value - lambda * along(ends_.row(1)) * moment) / mass_[0] -
              lambda * start_slope * value};
}

double Kernel::bound(double line, double height) const {
  if (!problem_.empty() || line < abscissa_) return kInfinity;
  if (gamma_) {
    const double rate = gamma_->rate[0];
    return std::exp(-line * ends_(0, 0)) *
           std::pow(rate / std::hypot(rate + line, height), gamma_->shape[0]);
  }
  // Integration by parts gives the second bound. The sums come from samples, so they get a margin.
  constexpr double kMargin = 1.05;
  double mass = 0;
  double variation = 0;
  for (const LegendreCell& cell : cells_) {
    const double growth =
        std::exp(std::max(-line * lag_at(cell.span.low), -line * lag_at(cell.span.high)));
    mass += growth * cell.mass;
    variation += growth * cell.variation;
  }
  const double turns = height * std::abs(ends_(1, 0));
  return kMargin * (turns > 0 ? std::min(mass, variation / turns) : mass) / std::abs(mass_[0]);
}

double Kernel::lag_speed(const Vector& direction) const {
  if (direction.size() == 0 || !problem_.empty()) return 0;
  // The symbol's slope at a low frequency is the motion of the mean lag.
  const double frequency = 1 / std::max(reach_, std::sqrt(std::numeric_limits<double>::min()));
  const Vector motion = ends_.rightCols(direction.size()).lazyProduct(direction);
  return std::max({std::abs(motion[0]), std::abs(motion[0] + motion[1]),
                   std::abs(symbol(kI * frequency, direction).slope) / frequency});
}

int Kernel::panels_for(double frequency) const {
  constexpr double kMostPanels = 1e6;
  if (!problem_.empty()) return 1;
  const double radians = (frequency * std::abs(ends_(1, 0)) + own_frequency_) * stretched_.back();
  return radians > kPanelRadians
             ? static_cast<int>(std::min(kMostPanels, std::ceil(radians / kPanelRadians)))
             : 1;
}

WeightedRule Kernel::rule(int panels) const {
  const Index free = mass_.size() - 1;
  WeightedRule result{Vector::Zero(panels * kPanelNodes),
                      Matrix::Constant(panels * kPanelNodes, 1 + free, kNaN)};
  if (!problem_.empty()) return result;
  const auto edge = [&](int k) {
    const double goal = k == panels ? stretched_.back() : stretched_.back() * k / panels;
    const auto above = k == panels ? std::ranges::lower_bound(stretched_, goal)
                                   : std::ranges::upper_bound(stretched_, goal);
    const Interval span = cells_[above - stretched_.begin() - 1].span;
    return span.low + span.width() * (goal - above[-1]) / (above[0] - above[-1]);
  };
  for (int k = 0; k < panels; ++k) {
    const WeightedRule panel = gauss_rule(cells_, {edge(k), edge(k + 1)}, kPanelNodes);
    result.nodes.segment(k * kPanelNodes, kPanelNodes) = panel.nodes;
    result.weights.middleRows(k * kPanelNodes, kPanelNodes) << panel.weights.col(0),
        panel.weights.rightCols(free);
  }
  return result;
}

KernelFormula::KernelFormula(Expr kernel, int free) {
  constexpr int kCellsToFindPulses = 8;
  Graph& graph = *kernel.graph;
  const NodeId written = graph[kernel.id].left;
  const GraphNode limits = graph[graph[kernel.id].right];
  endless_ = graph.equals(limits.right, kInfinity);
  start_ = graph.at(limits.left);
  stretch_ = endless_ ? graph.constant(1) : graph.at(limits.right) - start_;
  const Expr u = graph.leaf(Op::Input, free);
  const Expr lag = graph.leaf(Op::Lag);
  const auto leaf = [&](const GraphNode& node, Expr) {
    return node.op == Op::Lag ? start_ + stretch_ * u : graph.leaf(node.op, node.index);
  };
  // A kernel may be singular at its start, so s - A must not be rounded.
  const auto from_start = [&](const GraphNode& node, Expr, Expr) {
    return node.op == Op::Subtract && node.left == lag.id && node.right == start_.id ? stretch_ * u
                                                                                     : Expr{};
  };
  const Expr value = graph.at(graph.rewrite(graph, {&written, 1}, leaf, from_start)[0]);

  for (const NodeId id : graph.reachable({&value.id, 1})) {
    const Op op = graph[id].op;
    if (op > Op::Negate || op == Op::Min || op == Op::Max) cells_ = kCellsToFindPulses;
    if (op != Op::Heaviside && op != Op::Sign && op != Op::Floor) continue;
    if (gradient(graph, graph[id].left).size() > 1 && graph.uses({&id, 1}, Op::Input, free)) {
      throw InputError(
          "a jump in the kernel of an integral moves with a varied parameter, which is not "
          "supported; split the integral at the jump");
    }
  }
  const auto append_slopes = [&](std::vector<NodeId>& outputs, Expr of) {
    const std::size_t first = outputs.size();
    outputs.resize(first + free, graph.constant(0).id);
    for (const Partial& partial : gradient(graph, of.id)) {
      if (partial.input < free) outputs[first + partial.input] = partial.derivative;
    }
  };
  std::vector<NodeId> outputs{value.id, (u * value).id};
  append_slopes(outputs, value);
  formula_ = Tape(graph, outputs, free + 1);
  outputs.clear();
  for (const Expr end : {start_, stretch_}) {
    outputs.push_back(end.id);
    append_slopes(outputs, end);
  }
  ends_ = Tape(graph, outputs, free);
  if (endless_) cells_ = kCellsToFindPulses;
}

std::shared_ptr<const Kernel> KernelFormula::at(const Vector& p) const {
  constexpr std::size_t kRemembered = 16;
  {
    const std::lock_guard lock(mutex_);
    for (const auto& [key, kernel] : recent_) {
      if (key == p) return kernel;
    }
  }
  const Vector ends = ends_.at(p);
  auto kernel = std::make_shared<const Kernel>(
      formula_, Matrix(ends.reshaped(p.size() + 1, 2).transpose()), p, endless_, cells_);
  const std::lock_guard lock(mutex_);
  if (recent_.size() == kRemembered) recent_.pop_back();
  recent_.emplace(recent_.begin(), p, kernel);
  return kernel;
}

}  // namespace hopfline::detail
