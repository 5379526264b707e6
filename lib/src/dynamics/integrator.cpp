#include "dynamics/integrator.hpp"

#include <algorithm>
#include <cmath>

namespace hopfline::detail {
namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();
constexpr double kTiny = 1e-290;
constexpr int kStepsBetweenChecks = 4096;

// Dormand and Prince (1980); the dense output is Shampine's (1986).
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

}  // namespace

Integrator::Integrator(const Flow& flow, const History& history, double tolerance, int tangents)
    : keep(flow.memory),
      flow_(&flow),
      tolerance_(tolerance),
      lanes_(tangents + 1),
      evaluator_(flow, lanes_),
      past_(with_tangents(flow, history.past, tangents)),
      breaks_(flow.delays),
      terms_(flow.states()),
      floors_(flow.states()),
      h_(1e-3 / flow.rate) {
  for (const Quartic& c : past_.piece(past_.pieces() - 1)) y_.push_back(value_at(c, 1));
  for (int j = 0; j < flow.states(); ++j) {
    y_[j * lanes_] = history.start[j];
    if (history.start[j] == 0) floors_[j] = 1e-6 * flow.size[j];
  }
  next_ = stage_ = error_ = y_;
  k_.fill(y_);
  for (const double delay : flow.delays) {
    if (delay > 0) shortest_delay_ = std::min(shortest_delay_, delay);
  }
  // The solution itself may jump at 0; assuming so costs one more generation of points.
  breaks_.add(0, 0);
  for (const double kink : history.kinks) {
    for (const double delay : flow.delays) {
      if (kink + delay > 0) breaks_.add(kink + delay, 1);
    }
  }
  breaks_.pass(0);
}

double Integrator::step_cost() const {
  const Program& program = lanes_ == 1 ? flow_->rates : flow_->jacobian;
  const std::size_t a_lane =
      flow_->entries.size() + 2 * flow_->slots.size() + 4 * flow_->size.size();
  return 100 + static_cast<double>(10 * program.operations() + 5 * a_lane * lanes_);
}

Fault Integrator::step(double limit) {
  if (fresh_) {
    // Just after a breaking point, so that a jump is seen from the right side.
    evaluator_(past_, time() + 2 * breaks_.blur(time()), y_.data(), k_[0].data());
    evaluator_.measure_terms(terms_);
  }
  const double start = time();
  for (bool rejected = false;; rejected = true) {
    const double end = choose_end(limit);
    const bool to_break = end >= breaks_.next() - 4 * breaks_.blur(end);
    const double error = attempt(end, to_break);
    const double h = end - start;
    if (error <= 1) {
      // Gustafsson's controller, which also damps the swings at the edge of stability.
      const double logarithm = std::log(std::max(error, 1e-10));
      const double factor = 0.9 * std::exp(0.04 * last_log_error_ - 0.17 * logarithm);
      const double proposed = h * std::clamp(factor, 0.2, rejected ? 1.0 : 5.0);
      h_ = to_break && !rejected ? std::max(h_, proposed) : proposed;
      last_log_error_ = std::max(logarithm, -9.0);
      return accept(to_break);
    }
    past_.drop_last();
    h_ = std::min(h, h_) *
         (std::isfinite(error) ? std::max(0.2, 0.9 * std::pow(error, -0.2)) : 0.25);
    if (h_ < std::max(breaks_.blur(start) / 4, 1e-30 / flow_->rate)) return diagnose();
    if (flow_->jumps.outputs() > 0) evaluator_.measure_terms(terms_);
  }
}

double Integrator::choose_end(double limit) {
  const double now = time();
  // A forced system at rest must not sleep through a pulse.
  double h = std::min({h_, longest_step, (flow_->forced ? 0.5 : 1e12) / flow_->rate});
  if (h > shortest_delay_ && h < 2 * shortest_delay_) h = shortest_delay_;  // No need to iterate.
  if (flow_->timers.outputs() > 0) {
    const double switched = evaluator_.next_switch(now + 8 * breaks_.blur(now + h), now + 1.2 * h);
    if (switched < kNever) breaks_.add(switched, 1);
  }
  const double stop = std::min(limit, breaks_.next());
  if (now + 1.05 * h >= stop) return stop;
  if (now + 2 * h > stop) return (now + stop) / 2;
  return now + h > now ? now + h : std::nextafter(now, kNever);
}

/// Appends the step to the past, and returns its error over what is allowed.
double Integrator::attempt(double end, bool to_break) {
  constexpr int kMostIterations = 8;
  const double start = time();
  const double h = end - start;
  if (h <= shortest_delay_ * (1 + 1e-9)) {
    take_stages(start, end, to_break);
    fill(past_.append(end), h);
  } else {
    predict(end);
    const std::span<Quartic> piece = past_.piece(past_.pieces() - 1);
    double before = kNever;
    for (int iteration = 1;; ++iteration) {
      take_stages(start, end, to_break);
      for (std::size_t i = 0; i < y_.size(); ++i) error_[i] = next_[i] - value_at(piece[i], 1);
      fill(piece, h);
      const double change = norm(error_, h);
      // What is left is about change·ρ/(1 - ρ), where ρ = change/before.
      if (iteration > 1 && (change < 0.02 || change * change < 0.02 * (before - change))) break;
      if (iteration == kMostIterations || !(change < before)) return std::max(change, 20.0);
      before = change;
    }
  }
  for (std::size_t i = 0; i < y_.size(); ++i) {
    double sum = 0;
    for (std::size_t s = 0; s < k_.size(); ++s) sum += kErrorWeights[s] * k_[s][i];
    error_[i] = h * sum;
  }
  return norm(error_, h);
}

void Integrator::take_stages(double start, double end, bool to_break) {
  const double h = end - start;
  const double latest = to_break ? std::max(start, end - 2 * breaks_.blur(end)) : end;
#pragma GCC unroll 6
  for (std::size_t s = 1; s < 7; ++s) {
    std::vector<double>& y = s < 6 ? stage_ : next_;
    for (std::size_t i = 0; i < y.size(); ++i) {
      double sum = 0;
      for (std::size_t r = 0; r < s; ++r) sum += kWeights[s][r] * k_[r][i];
      y[i] = y_[i] + h * sum;
    }
    evaluator_(past_, s < 5 ? start + kNodes[s] * h : latest, y.data(), k_[s].data());
  }
}

void Integrator::fill(std::span<Quartic> piece, double h) const {
  for (std::size_t i = 0; i < piece.size(); ++i) {
    double top = 0;
    for (std::size_t s = 0; s < k_.size(); ++s) top += kDenseWeights[s] * k_[s][i];
    top *= h;
    // Hermite's cubic, and top·θ²(1 - θ)².
    const double rise = next_[i] - y_[i];
    const double first = h * k_[0][i];
    const double last = h * k_[6][i];
    piece[i] = {y_[i], first, 3 * rise - 2 * first - last + top, first + last - 2 * rise - 2 * top,
                top};
  }
}

/// A first guess at a step that will be read while it is made: the last piece, carried on.
void Integrator::predict(double end) {
  const std::size_t last = past_.pieces() - 1;
  const double h = end - time();
  const double ratio = h / past_.width(last);
  const std::span<Quartic> piece = past_.append(end);
  for (std::size_t i = 0; i < piece.size(); ++i) {
    const Quartic& c = past_.piece(last)[i];
    piece[i] = {y_[i], h * k_[0][i]};
    if (fresh_ || ratio > 3) continue;
    piece[i][2] = ratio * ratio * (c[2] + 3 * c[3] + 6 * c[4]);
    piece[i][3] = ratio * ratio * ratio * (c[3] + 4 * c[4]);
    piece[i][4] = ratio * ratio * ratio * ratio * c[4];
  }
}

/// A state is held to its own size, however small: a population that crashes comes back on time.
/// Where it passes through zero, what the terms of its rate add in a step stands in for that size.
/// A tangent is held to its largest component.
double Integrator::norm(std::span<const double> error, double h) {
  const int n = flow_->states();
  double largest = 0;
  for (int j = 0; j < n; ++j) {
    const int i = j * lanes_;
    double size = std::max({std::abs(y_[i]), std::abs(next_[i]), h * terms_[j], floors_[j], kTiny});
    // A jump at zero, as in dry friction, leaves an error of that very size however short the step.
    if (h * flow_->rate < 1e-4 && y_[i] * next_[i] < 0)
      size = std::max(size, 0.01 * flow_->size[j]);
    const double ratio = std::abs(error[i]) / (tolerance_ * size);
    if (ratio <= largest) continue;
    worst_ = j;
    largest = ratio;
    if (!std::isfinite(ratio)) return kNever;
  }
  for (int k = 1; k < lanes_; ++k) {
    double size = 1e-8;  // Its norm is about 1; below this, its present value may be mere rounding.
    double sum = 0;
    for (int j = 0; j < n; ++j) {
      const int i = j * lanes_ + k;
      const double unit = 1 / flow_->size[j];
      size = std::max(size, unit * (std::abs(y_[i]) + std::abs(next_[i])));
      sum += unit * unit * error[i] * error[i];
    }
    if (!std::isfinite(sum)) return kNever;
    largest = std::max(largest, std::sqrt(sum) / (tangent_tolerance(tolerance_) * size));
  }
  return largest;
}

Fault Integrator::accept(bool at_break) {
  if (++steps_ % 4 == 0) {
    evaluator_.measure_terms(terms_);
    // The last two stages are at one time, so they measure h·λ for the fastest mode.
    const int i = worst_ * lanes_;
    const double moved = past_.width(past_.pieces() - 1) * std::abs(k_[6][i] - k_[5][i]);
    if (moved > 2 * std::abs(next_[i] - stage_[i])) stiff_steps_ += 4;
  }
  y_.swap(next_);
  k_[0].swap(k_[6]);
  fresh_ = at_break;
  if (at_break) breaks_.pass(time());
  for (int j = 0; j < flow_->states(); ++j) {
    double& x = y_[j * lanes_];
    if (std::abs(x) > floors_[j]) floors_[j] = 0;
    if (std::abs(x) < kTiny) {
      fresh_ = fresh_ || x != 0;  // Subnormal numbers are slow, and mean nothing.
      x = 0;
      floors_[j] = 1e-6 * flow_->size[j];
    }
    if (std::abs(x) > bound * flow_->size[j]) return {Fault::Kind::Unbounded, j};
  }
  const std::size_t half = past_.pieces() / 2;
  if (half >= 32 && past_.start(half) < past_.start(past_.pieces() - 1) - keep) {
    past_.drop_first(half);
    evaluator_.rewind(half);
  }
  return steps_ % kStepsBetweenChecks == 0 ? check_progress() : Fault{};
}

/// Why no step is short enough.
Fault Integrator::diagnose() const {
  const double distance = std::abs(state(worst_) / k_[0][worst_ * lanes_]);
  const bool explodes = state(worst_) * k_[0][worst_ * lanes_] > 0 &&
                        distance * flow_->rate < 1e-6 &&
                        std::abs(state(worst_)) > 10 * flow_->size[worst_];
  if (explodes) return {Fault::Kind::Unbounded, worst_};
  for (const std::vector<double>& slopes : k_) {
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      if (!std::isfinite(slopes[i])) return {Fault::Kind::NotFinite, static_cast<int>(i) / lanes_};
    }
  }
  return {Fault::Kind::StepVanishes, worst_};
}

Fault Integrator::check_progress() {
  constexpr double kMostStiffCost = 2e10;  // About twenty seconds.
  constexpr double kMostNumbers = 1e8;
  const double pace = (time() - checked_at_) / kStepsBetweenChecks;
  const double to_go = (horizon - time()) / pace;
  const bool stiff = stiff_steps_ > kStepsBetweenChecks / 2;
  checked_at_ = time();
  stiff_steps_ = 0;
  if (stiff && to_go * step_cost() > kMostStiffCost) return {Fault::Kind::Stiff, worst_};
  if (to_go * step_cost() > kMostStiffCost && pace * flow_->rate < 1e-5) {
    return {Fault::Kind::StepVanishes, worst_};
  }
  const auto stored = static_cast<double>((past_.pieces() + kStepsBetweenChecks) * y_.size());
  return 5 * stored > kMostNumbers && past_.pieces() > kStepsBetweenChecks / 2
             ? Fault{Fault::Kind::Memory}
             : Fault{};
}

void Integrator::recombine_tangents(std::span<const double> upper) {
  const int count = lanes_ - 1;
  // `at(i)` is the i-th number of a vector. From the last column back, this works in place.
  const auto recombine = [&](auto at) {
    for (std::size_t first = 1; first < y_.size(); first += lanes_) {
      for (int k = count - 1; k >= 0; --k) {
        double sum = 0;
        for (int r = 0; r <= k; ++r) sum += at(first + r) * upper[k * count + r];
        at(first + k) = sum;
      }
    }
  };
  recombine([&](std::size_t i) -> double& { return y_[i]; });
  recombine([&](std::size_t i) -> double& { return k_[0][i]; });
  for (std::size_t p = past_.find(time() - 1.001 * flow_->memory); p < past_.pieces(); ++p) {
    const std::span<Quartic> piece = past_.piece(p);
    for (int c = 0; c < 5; ++c) recombine([&](std::size_t i) -> double& { return piece[i][c]; });
  }
}

}  // namespace hopfline::detail
