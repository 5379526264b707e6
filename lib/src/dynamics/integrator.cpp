#include "dynamics/integrator.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

#include "model/positivity.hpp"
#include "numerics/bracket.hpp"

namespace hopfline::detail {
namespace {

// All empirical. Times are in the flow's typical time, and sizes in the states' typical sizes.
constexpr double kFirstStep = 1e-3;
constexpr double kShortestStep = 1e-30;
constexpr double kLongestStep = 1e12;
constexpr double kLongestForcedStep = 0.5;  // A system at rest must not sleep through a pulse.
constexpr double kSizeOfZero = 1e-6;        // What a state is held to until it has left zero.
constexpr double kTiny = 1e-290;            // Subnormal numbers are slow, and mean nothing.
constexpr int kStepsBetweenChecks = 4096;

// The step control [Hairer 1993].
constexpr double kSafety = 0.9;
constexpr double kLeastFactor = 0.2;
constexpr double kGreatestFactor = 5;
constexpr double kLeastError = 1e-10;
constexpr double kLeastLogError = -9;  // Of the step before.

}  // namespace

Integrator::Integrator(const Flow& flow, const History& history, double tolerance, int tangents)
    : keep(flow.memory),
      flow_(&flow),
      tolerance_(tolerance),
      lanes_(tangents + 1),
      evaluator_(flow, lanes_),
      past_(with_tangents(flow, history.past, tangents)),
      stepper_(dormand_prince(past_.components())),
      breaks_(flow.lags, stepper_->order()),
      terms_(flow.states()),
      floors_(flow.states()),
      h_(kFirstStep / flow.rate),
      last_log_error_(kLeastLogError) {
  assert(past_.end() == 0 && std::ssize(history.start) == flow.states());
  for (const Quartic& c : past_.piece(past_.pieces() - 1)) step_.y.push_back(value_at(c, 1));
  for (int j = 0; j < flow.states(); ++j) {
    step_.y[j * lanes_] = history.start[j];
    if (history.start[j] == 0) floors_[j] = kSizeOfZero * flow.size[j];
  }
  step_.slope = step_.next = step_.next_slope = step_.error = change_ = step_.y;
  for (const double lag : flow.lags) shortest_delay_ = std::min(shortest_delay_, lag);
  // The solution itself may jump at 0; assuming so costs one more generation of points.
  breaks_.add(0, 0);
  for (const double kink : history.kinks) {
    for (const double lag : flow.lags) {
      if (kink + lag > 0) breaks_.add(kink + lag, 1);
    }
  }
  breaks_.pass(0);
}

double Integrator::step_cost() const {
  const Field& field = flow_->field;
  const Tape& tape = lanes_ == 1 ? field.rates() : field.jacobian();
  const std::size_t a_lane =
      field.entries().size() + 2 * flow_->readings.size() + 4 * flow_->size.size();
  return 100 + static_cast<double>(10 * tape.operations() + 5 * a_lane * lanes_);
}

Fault Integrator::step(double limit) {
  if (fresh_) {
    // Just after a breaking point, so that a jump is seen from the right side.
    evaluator_(past_, time() + 2 * breaks_.blur(time()), step_.y.data(), step_.slope.data());
    evaluator_.measure_terms(terms_);
  }
  const double order = stepper_->order();
  step_.start = time();
  for (bool rejected = false;; rejected = true) {
    const double end = step_.end = choose_end(limit);
    const bool to_break = end >= breaks_.next() - 4 * breaks_.blur(end);
    step_.latest = to_break ? std::max(step_.start, end - 2 * breaks_.blur(end)) : end;
    const double error = attempt();
    const double h = step_.length();
    if (error <= 1) {
      // The controller of [Gustafsson 1991], which also damps the swings at the edge of stability.
      const double logarithm = std::log(std::max(error, kLeastError));
      const double factor =
          kSafety * std::exp(1 / (5 * order) * last_log_error_ - 17 / (20 * order) * logarithm);
      const double proposed = h * std::clamp(factor, kLeastFactor, rejected ? 1 : kGreatestFactor);
      h_ = to_break && !rejected ? std::max(h_, proposed) : proposed;
      last_log_error_ = std::max(logarithm, kLeastLogError);
      return accept(to_break);
    }
    past_.drop_last();
    h_ = std::min(h, h_) * (std::isfinite(error)
                                ? std::max(kLeastFactor, kSafety * std::pow(error, -1 / order))
                                : 0.25);
    if (h_ < std::max(breaks_.blur(time()) / 4, kShortestStep / flow_->rate)) return diagnose();
    if (flow_->jumps.outputs() > 0) evaluator_.measure_terms(terms_);
  }
}

double Integrator::choose_end(double limit) {
  const double now = time();
  double h = std::min({h_, longest_step,
                       (flow_->field.forced() ? kLongestForcedStep : kLongestStep) / flow_->rate});
  if (h > shortest_delay_ && h < 2 * shortest_delay_) h = shortest_delay_;  // No need to iterate.
  if (flow_->timers.outputs() > 0) {
    const double switched = evaluator_.next_switch(now + 8 * breaks_.blur(now + h), now + 1.2 * h);
    if (switched < kInfinity) breaks_.add(switched, 1);
  }
  const double stop = std::min(limit, breaks_.next());
  if (now + 1.05 * h >= stop) return stop;
  if (now + 2 * h > stop) return (now + stop) / 2;
  return now + h > now ? now + h : std::nextafter(now, kInfinity);
}

/// Appends the step to the past, and returns its error over what is allowed.
double Integrator::attempt() {
  constexpr int kMostIterations = 8;
  constexpr double kIterationError = 0.02;  // of the tolerance
  constexpr double kDivergedError = 20;     // It halves the step.
  if (step_.length() <= shortest_delay_ * (1 + 1e-9)) {
    stepper_->take(evaluator_, past_, step_);
    stepper_->interpolate(step_, past_.append(step_.end));
    return norm(step_.error);
  }
  predict();
  const std::span<Quartic> piece = past_.piece(past_.pieces() - 1);
  double before = kInfinity;
  for (int iteration = 1;; ++iteration) {
    stepper_->take(evaluator_, past_, step_);
    for (std::size_t i = 0; i < piece.size(); ++i)
      change_[i] = step_.next[i] - value_at(piece[i], 1);
    stepper_->interpolate(step_, piece);
    const double change = norm(change_);
    // What is left is about change·ρ/(1 - ρ), where ρ = change/before.
    if (iteration > 1 &&
        (change < kIterationError || change * change < kIterationError * (before - change)))
      return norm(step_.error);
    if (iteration == kMostIterations || !(change < before)) return std::max(change, kDivergedError);
    before = change;
  }
}

/// A first guess at a step that will be read while it is made: the last piece, carried on.
void Integrator::predict() {
  const std::size_t last = past_.pieces() - 1;
  const double h = step_.length();
  const double ratio = h / past_.width(last);
  const std::span<Quartic> piece = past_.append(step_.end);
  for (std::size_t i = 0; i < piece.size(); ++i) {
    const Quartic& c = past_.piece(last)[i];
    piece[i] = {step_.y[i], h * step_.slope[i]};
    if (fresh_ || ratio > 3) continue;
    piece[i][2] = ratio * ratio * (c[2] + 3 * c[3] + 6 * c[4]);
    piece[i][3] = ratio * ratio * ratio * (c[3] + 4 * c[4]);
    piece[i][4] = ratio * ratio * ratio * ratio * c[4];
  }
}

/// A state is held to its own size, however small: a population that crashes comes back on time.
/// Where it passes through zero, what the terms of its rate add in a step stands in for that size.
/// A tangent is held to its largest component.
double Integrator::norm(std::span<const double> error) {
  constexpr double kStepAtJump = 1e-4;
  constexpr double kSizeAtJump = 0.01;
  constexpr double kLeastTangent = 1e-8;  // Its norm is about 1; below this may be mere rounding.
  const double h = step_.length();
  const int n = flow_->states();
  double largest = 0;
  for (int j = 0; j < n; ++j) {
    const int i = j * lanes_;
    double size =
        std::max({std::abs(step_.y[i]), std::abs(step_.next[i]), h * terms_[j], floors_[j], kTiny});
    if (flow_->field.is_logarithm(j)) size = 1 + kEpsilon / tolerance_ * size;
    // A jump at zero, as in dry friction, leaves an error of that very size however short the step.
    if (h * flow_->rate < kStepAtJump && step_.y[i] * step_.next[i] < 0)
      size = std::max(size, kSizeAtJump * flow_->size[j]);
    const double ratio = std::abs(error[i]) / (tolerance_ * size);
    if (ratio <= largest) continue;
    worst_ = j;
    largest = ratio;
    if (!std::isfinite(ratio)) return kInfinity;
  }
  for (int k = 1; k < lanes_; ++k) {
    double size = kLeastTangent;
    double sum = 0;
    for (int j = 0; j < n; ++j) {
      const int i = j * lanes_ + k;
      const double unit = 1 / flow_->size[j];
      size = std::max(size, unit * (std::abs(step_.y[i]) + std::abs(step_.next[i])));
      sum += unit * unit * error[i] * error[i];
    }
    if (!std::isfinite(sum)) return kInfinity;
    largest = std::max(largest, std::sqrt(sum) / (tangent_tolerance(tolerance_) * size));
  }
  return largest;
}

Fault Integrator::accept(bool at_break) {
  if (++steps_ % 4 == 0) {
    evaluator_.measure_terms(terms_);
    if (stepper_->is_stiff(step_, worst_ * lanes_)) stiff_steps_ += 4;
  }
  longest_taken_ = std::max(longest_taken_, step_.length());
  step_.y.swap(step_.next);
  step_.slope.swap(step_.next_slope);
  fresh_ = at_break;
  if (at_break) breaks_.pass(time());
  for (int j = 0; j < flow_->states(); ++j) {
    double& x = step_.y[j * lanes_];
    if (std::abs(x) > floors_[j]) floors_[j] = 0;
    if (std::abs(x) < kTiny) flush(j);
    if (std::abs(x) > bound * flow_->size[j]) return unbounded(j);
  }
  const std::size_t half = past_.pieces() / 2;
  if (half >= 32 && past_.start(half) < past_.start(past_.pieces() - 1) - keep) {
    past_.drop_first(half);
    evaluator_.rewind(half);
  }
  if (const Fault fault = lost_.empty() ? Fault{} : follow_lost()) return fault;
  return steps_ % kStepsBetweenChecks == 0 ? check_progress() : Fault{};
}

void Integrator::flush(int state) {
  const double last = std::exchange(step_.y[state * lanes_], 0);
  floors_[state] = kSizeOfZero * flow_->size[state];
  if (last == 0) return;
  fresh_ = true;
  if (populations_.empty()) populations_ = populations_of(flow_->field);
  if (last > 0 && populations_[state]) lost_[state] = 0;
}

/// Zero stands for a population that has underflowed only until it would have grown back.
Fault Integrator::follow_lost() {
  evaluator_.measure_terms(terms_);
  const Vector rates = evaluator_.own_growth();
  for (auto& [lost, growth] : lost_) {
    growth += step_.length() * rates[lost];
    if (growth > 1) return {Fault::Kind::Underflow, lost, time()};
  }
  return {};
}

/// With the time within the last step at which the state passed the bound.
Fault Integrator::unbounded(int state) const {
  const Quartic& c = past_.piece(past_.pieces() - 1)[state * lanes_];
  const auto excess = [&](double theta) {
    return std::abs(value_at(c, theta)) / (bound * flow_->size[state]) - 1;
  };
  const bool crosses = excess(0) < 0 && excess(1) > 0;
  const double theta = crosses ? bracketed_zero(excess, 0, 1, excess(0), excess(1), kEpsilon) : 1;
  return {Fault::Kind::Unbounded, state, std::lerp(step_.start, step_.end, theta)};
}

/// Why no step is short enough.
Fault Integrator::diagnose() const {
  // A state blows up if it is this large, and doubles within this time.
  constexpr double kLarge = 10;
  constexpr double kSudden = 1e-6;
  if (!lost_.empty()) return {Fault::Kind::Underflow, lost_.begin()->first, time()};
  const double doubling = state(worst_) / step_.slope[worst_ * lanes_];
  if (doubling >= 0 && doubling * flow_->rate < kSudden &&
      std::abs(state(worst_)) > kLarge * flow_->size[worst_])
    return {Fault::Kind::Unbounded, worst_, time()};
  if (const auto component = stepper_->undefined(step_))
    return {Fault::Kind::NotFinite, static_cast<int>(*component) / lanes_, time()};
  return {Fault::Kind::StepVanishes, worst_, time()};
}

Fault Integrator::check_progress() {
  constexpr double kMostStiffCost = 2e10;  // About twenty seconds.
  constexpr double kMostNumbers = 1e8;     // 800 MB.
  constexpr double kCrawl = 1e-5;
  const double pace = (time() - checked_at_) / kStepsBetweenChecks;
  const double to_go = (horizon - time()) / pace;
  const bool stiff = stiff_steps_ > kStepsBetweenChecks / 2;
  checked_at_ = time();
  stiff_steps_ = 0;
  if (stiff && to_go * step_cost() > kMostStiffCost) return {Fault::Kind::Stiff, worst_, time()};
  if (to_go * step_cost() > kMostStiffCost && pace * flow_->rate < kCrawl) {
    return {Fault::Kind::StepVanishes, worst_, time()};
  }
  const auto stored = static_cast<double>((past_.pieces() + kStepsBetweenChecks) * step_.y.size());
  return 5 * stored > kMostNumbers && past_.pieces() > kStepsBetweenChecks / 2
             ? Fault{Fault::Kind::Memory, 0, time()}
             : Fault{};
}

void Integrator::recombine_tangents(std::span<const double> upper) {
  const int count = lanes_ - 1;
  // `at(i)` is the i-th number of a vector. From the last column back, this works in place.
  const auto recombine = [&](auto at) {
    for (std::size_t first = 1; first < step_.y.size(); first += lanes_) {
      for (int k = count - 1; k >= 0; --k) {
        double sum = 0;
        for (int r = 0; r <= k; ++r) sum += at(first + r) * upper[k * count + r];
        at(first + k) = sum;
      }
    }
  };
  recombine([&](std::size_t i) -> double& { return step_.y[i]; });
  recombine([&](std::size_t i) -> double& { return step_.slope[i]; });
  for (std::size_t p = past_.find(time() - 1.001 * flow_->memory); p < past_.pieces(); ++p) {
    const std::span<Quartic> piece = past_.piece(p);
    for (int c = 0; c < 5; ++c) recombine([&](std::size_t i) -> double& { return piece[i][c]; });
  }
}

}  // namespace hopfline::detail
