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

// The choice of stepper.
constexpr long kShortestReview = 16;  // steps
constexpr long kLongestReview = 512;
constexpr double kStepsWorthSaving = 2000;
constexpr double kLeastStiffness = 0.3;      // An explicit step times the fastest rate.
constexpr double kTrialGain = 3;             // In the cost of a unit of time.
constexpr double kFewestForcedSteps = 1000;  // Implicit ones, in a run.

// The step control [Hairer 1993].
constexpr double kSafety = 0.9;
constexpr double kLeastFactor = 0.2;
constexpr double kGreatestFactor = 5;
constexpr double kLeastError = 1e-10;
constexpr double kDivergedError = 20;  // Of an iteration that fails. It halves the step.
constexpr double kLeastLogError = -9;  // Of the step before.
// An implicit step keeps its length within these factors, and so may keep its factorisation.
constexpr double kLeastHeld = 0.95;
constexpr double kGreatestHeld = 1.2;

}  // namespace

Integrator::Integrator(const Flow& flow, const History& history, double tolerance, int tangents)
    : keep(flow.memory),
      flow_(&flow),
      tolerance_(tolerance),
      lanes_(tangents + 1),
      evaluator_(flow, lanes_),
      past_(with_integrands(flow, with_tangents(flow, history.past, tangents), tolerance)),
      stepper_(dormand_prince(past_.components())),
      other_stepper_(radau(flow, lanes_)),
      costs_(flow, lanes_),
      breaks_(flow, stepper_->order(), tolerance),
      crossings_(flow, tolerance),
      history_(history.function),
      reach_(flow.reach),
      terms_(flow.unknowns()),
      damping_(flow.unknowns()),
      floors_(flow.states()),
      h_(kFirstStep / flow.rate),
      last_log_error_(kLeastLogError),
      review_at_(kShortestReview),
      review_gap_(kShortestReview) {
  assert(past_.end() == 0 && std::ssize(history.start) == flow.states());
  for (const Quartic& c : past_.piece(past_.pieces() - 1)) step_.y.push_back(value_at(c, 1));
  for (int j = 0; j < flow.states(); ++j) {
    step_.y[j * lanes_] = history.start[j];
    if (history.start[j] == 0) floors_[j] = kSizeOfZero * flow.size[j];
  }
  step_.slope = step_.next = step_.next_slope = step_.error = step_.change = step_.y;
  std::fill(step_.y.begin() + std::ssize(values()), step_.y.end(), 0);
  evaluator_.absorb(past_);
  // The solution itself may jump at 0; assuming so costs one more generation of points.
  breaks_.add(0, 0);
  for (const double kink : history.kinks) breaks_.add_earlier(kink, 0);
  breaks_.pass(0);
  if (!flow.varying.empty()) evaluator_.find_lags(past_, 0, step_.y.data());
}

double Integrator::work() const {
  return static_cast<double>(steps_ - implicit_steps_) * costs_.of_explicit +
         static_cast<double>(implicit_steps_) * costs_.of_implicit;
}

Fault Integrator::step(double limit) {
  constexpr int kMostRetakes = 32;  // For the lags that vary; after that the step is shortened.
  if (steps_ >= review_at_ && !fresh_) review_stepper(limit);
  begin_step();
  crossing_ = kInfinity;
  bool rejected = false;
  for (int retakes = 0;;) {
    const double end = step_.end = choose_end(limit);
    const bool to_break = end >= breaks_.next() - 4 * breaks_.blur(end);
    step_.latest = to_break ? std::max(step_.start, end - 2 * breaks_.blur(end)) : end;
    double error = attempt();
    if (const auto finding = examine_lags(error)) {
      past_.drop_last();
      if (const Fault fault = act_on(*finding)) return fault;
      if (++retakes < kMostRetakes) continue;
      error = kDivergedError;
    } else if (error <= 1) {
      adapt_length(error, rejected, to_break || end == crossing_);
      return accept(to_break);
    } else {
      past_.drop_last();
    }
    rejected = true;
    const double factor = kSafety * std::pow(error, -1.0 / stepper_->order());
    h_ = std::min(step_.length(), h_) *
         (std::isfinite(error) ? std::max(kLeastFactor, factor) : 0.25);
    if (h_ < std::max(breaks_.blur(time()) / 4, kShortestStep / flow_->rate)) return diagnose();
    if (flow_->jumps.outputs() > 0) measure_terms();
  }
}

void Integrator::begin_step() {
  step_.start = time();
  // Just after a breaking point, so that a jump is seen from the right side.
  step_.earliest = fresh_ ? time() + 2 * breaks_.blur(time()) : time();
  if (!flow_->varying.empty()) crossings_.lock(evaluator_, breaks_, time());
  if (!fresh_) return;
  evaluator_(past_, step_.earliest, step_.y.data(), step_.slope.data());
  measure_terms();
}

/// The controller of [Gustafsson 1991], which also damps the swings at the edge of stability.
void Integrator::adapt_length(double error, bool rejected, bool cut_short) {
  const double order = stepper_->order();
  const double logarithm = std::log(std::max(error, kLeastError));
  double factor =
      kSafety * std::exp(1 / (5 * order) * last_log_error_ - 17 / (20 * order) * logarithm);
  if (stepper_->is_implicit() && factor > kLeastHeld && factor < kGreatestHeld) factor = 1;
  const double proposed =
      step_.length() * std::clamp(factor, kLeastFactor, rejected ? 1 : kGreatestFactor);
  h_ = cut_short && !rejected ? std::max(h_, proposed) : proposed;
  last_log_error_ = std::max(logarithm, kLeastLogError);
}

/// A step that fails may still show a crossing, which is often why it fails. All else needs a step
/// that can be trusted.
std::optional<Crossings::Finding> Integrator::examine_lags(double error) {
  using enum Crossings::Finding::Kind;
  if (flow_->varying.empty() || !std::isfinite(error)) return {};
  auto finding = crossings_.examine(evaluator_, past_, step_, breaks_);
  for (std::size_t k = 0; !finding && k < flow_->varying.size(); ++k) {
    const double moment = evaluator_.moving_taps()[k].moments.low;
    if (moment < past_.start(0) - breaks_.blur(time()) && (history_ || has_dropped_))
      finding = {Earlier, moment, k};
  }
  if (finding && error > 1 && (finding->kind == Negative || finding->kind == Earlier)) return {};
  return finding;
}

Fault Integrator::act_on(const Crossings::Finding& finding) {
  using enum Crossings::Finding::Kind;
  const auto read =
      std::ranges::find(flow_->readings, flow_->varying[finding.lag], &Flow::Reading::delay);
  if (finding.kind == Negative) return {Fault::Kind::NegativeLag, read->state, time()};
  if (finding.kind == Earlier && (has_dropped_ || !reach_back_to(finding.time)))
    return {Fault::Kind::Forgotten, read->state, time()};
  crossing_ =
      finding.kind == Ahead ? std::max(finding.time, std::nextafter(time(), kInfinity)) : kInfinity;
  fresh_ = fresh_ || finding.kind != Ahead;
  begin_step();
  return {};
}

/// Fits more of the history. False if it has too much detail.
bool Integrator::reach_back_to(double moment) {
  constexpr double kSpare = 1.1;
  const History earlier = earlier_history(*flow_, history_, tolerance_, past_, kSpare * moment);
  past_.prepend(earlier.past);
  evaluator_.rewind(-static_cast<long>(earlier.past.pieces()));
  for (const double kink : earlier.kinks) breaks_.add_earlier(kink, 0);
  return earlier.resolved;
}

/// The implicit stepper takes over once a trial shows that its steps would be long enough to pay.
/// A trial that fails leaves no trace. It hands back once the explicit one would be stable.
void Integrator::review_stepper(double limit) {
  const double mean =
      (time() - reviewed_at_) / static_cast<double>(steps_ - review_at_ + review_gap_);
  const double h = std::max(mean, std::min(h_, step_limit(stepper_->is_implicit())));
  bool changes = false;
  if (stepper_->is_implicit()) {
    const double rate = fastest_rate(evaluator_.sensitivities(h), *flow_);
    changes = fresh_ = h * rate < kLeastStiffness * costs_.ratio();
  } else if (static_cast<double>(steps_) + (horizon - time()) / mean > kStepsWorthSaving) {
    const double length = kTrialGain * costs_.ratio() * h;
    changes = length < step_limit(true) && time() + length < std::min(limit, breaks_.next()) &&
              h * fastest_rate(evaluator_.sensitivities(length), *flow_) > kLeastStiffness &&
              implicit_step_passes(length);
    if (changes) h_ = length;
  }
  if (changes) stepper_.swap(other_stepper_);
  if (changes) measure_terms();
  review_gap_ = changes || stepper_->is_implicit() ? kShortestReview
                                                   : std::min(2 * review_gap_, kLongestReview);
  review_at_ = steps_ + review_gap_;
  reviewed_at_ = time();
}

bool Integrator::implicit_step_passes(double length) {
  // Explicit steps at the edge of stability leave the fast modes excited beyond the tolerance, so
  // any error will do that a step of half the length would mend.
  const std::vector<double> terms = terms_;
  const Evaluator evaluator = evaluator_;
  stepper_.swap(other_stepper_);
  step_.start = time();
  step_.end = step_.latest = time() + length;
  measure_terms();
  const bool passes = attempt() < kDivergedError;
  past_.drop_last();
  stepper_.swap(other_stepper_);
  terms_ = terms;
  evaluator_ = evaluator;
  return passes;
}

/// In a stiff model the typical time may be that of the fast modes, and say nothing of the forcing.
double Integrator::step_limit(bool implicit) const {
  constexpr double kFewestInAPeriod = 4;
  double limit = kLongestStep / flow_->rate;
  if (flow_->field.forced())
    limit = std::max(kLongestForcedStep / flow_->rate, implicit ? horizon / kFewestForcedSteps : 0);
  if (flow_->is_periodic()) limit = std::min(limit, flow_->period / kFewestInAPeriod);
  // Iteration does not converge on the slope of an explicit step.
  if (!implicit && !flow_->neutral_lags.empty())
    limit = std::min(limit, std::ranges::min(flow_->neutral_lags));
  return std::min(limit, longest_step);
}

double Integrator::choose_end(double limit) {
  const double now = time();
  const bool implicit = stepper_->is_implicit();
  double h = std::min(h_, step_limit(implicit));
  if (!implicit && h > flow_->shortest_lag && h < 2 * flow_->shortest_lag)
    h = flow_->shortest_lag;  // No need to iterate.
  if (flow_->timers.outputs() > 0) {
    const double switched = evaluator_.next_switch(now + 8 * breaks_.blur(now + h), now + 1.2 * h);
    if (switched < kInfinity) breaks_.add(switched, 1);
  }
  const double stop = std::min({limit, breaks_.next(), crossing_});
  if (now + 1.05 * h >= stop) return stop;
  if (now + 2 * h > stop) return (now + stop) / 2;
  return now + h > now ? now + h : std::nextafter(now, kInfinity);
}

/// Appends the step to the past, and returns its error over what is allowed.
double Integrator::attempt() {
  const std::span<const MovingTap> taps = evaluator_.moving_taps();
  const auto is_short = [&](const MovingTap& tap) { return tap.lag < step_.length(); };
  if (stepper_->is_implicit() || step_.length() > flow_->shortest_lag * (1 + 1e-9) ||
      std::ranges::any_of(taps, is_short))
    return iterate();
  step_.pass = 0;
  stepper_->take(evaluator_, past_, step_);
  const auto has_read_it = [&](const MovingTap& tap) { return tap.moments.high > step_.earliest; };
  if (std::ranges::any_of(taps, has_read_it)) return iterate();
  stepper_->interpolate(step_, past_.append(step_.end));
  return norm(step_.error);
}

/// The same for a step that reads itself.
double Integrator::iterate() {
  constexpr int kMostPasses = 8;
  constexpr double kIterationError = 0.02;  // of the tolerance

  if (stepper_->is_implicit()) find_suspects();
  predict();
  double before = kInfinity;
  for (step_.pass = 1;; ++step_.pass) {
    stepper_->take(evaluator_, past_, step_);
    stepper_->interpolate(step_, past_.piece(past_.pieces() - 1));
    const double change = norm(step_.change);
    // What is left is about change·ρ/(1 - ρ), where ρ = change/before.
    if (step_.pass > 1 &&
        (change < kIterationError || change * change < kIterationError * (before - change)))
      break;
    if (step_.pass == kMostPasses || !(change < before)) return std::max(change, kDivergedError);
    before = change;
  }
  stepper_->check(evaluator_, past_, step_);
  return norm(step_.error);
}

/// A long step may read a narrow spike of the past between its stages. The pieces crowd there, so
/// the quartiles of those that a delay sweeps over find it.
void Integrator::find_suspects() {
  constexpr std::size_t kCrowd = 12;  // Empirical.
  step_.suspects.clear();
  const auto look_at = [&](double lag) {
    const std::size_t first = past_.find(step_.start - lag);
    const std::size_t count = past_.find(step_.end - lag) - first;
    for (std::size_t quarter = 1; count > kCrowd && quarter < 4; ++quarter)
      step_.suspects.push_back(past_.start(first + quarter * count / 4) + lag);
  };
  std::ranges::for_each(flow_->lags, look_at);
  std::ranges::for_each(flow_->neutral_lags, look_at);
  for (const MovingTap& tap : evaluator_.moving_taps()) look_at(tap.lag);
}

void Integrator::measure_terms() {
  evaluator_.measure_terms(terms_);
  if (stepper_->is_implicit()) evaluator_.measure_damping(damping_);
}

/// A first guess at a step that will be read while it is made: the last piece, carried on.
void Integrator::predict() {
  const std::size_t last = past_.pieces() - 1;
  const double h = step_.length();
  const double ratio = h / past_.width(last);
  const bool smooth = !fresh_ && ratio <= 3;
  const std::span<Quartic> piece = past_.append(step_.end);
  for (std::size_t i = 0; i < piece.size(); ++i) {
    const Quartic& c = past_.piece(last)[i];
    // Over a long step, the slope of a fast mode leads far astray.
    piece[i] = {step_.y[i], stepper_->is_implicit() && !smooth ? 0 : h * step_.slope[i]};
    if (!smooth) continue;
    piece[i][2] = ratio * ratio * (c[2] + 3 * c[3] + 6 * c[4]);
    piece[i][3] = ratio * ratio * ratio * (c[3] + 4 * c[4]);
    piece[i][4] = ratio * ratio * ratio * ratio * c[4];
  }
}

/// A state is held to its own size, however small: a population that crashes comes back on time.
/// Where it passes through zero, what the terms of its rate add in a step stands in for that size.
/// In a stiff step they add only until the state has relaxed.
inline double Integrator::allowed_error(int j) const {
  constexpr double kStepAtJump = 1e-4;
  constexpr double kSizeAtJump = 0.01;
  constexpr double kLeastShareForSlope = 0.02;
  const double h = step_.length();
  const int i = j * lanes_;
  if (j >= flow_->states()) {  // An integrand is held to its part of the whole integral.
    const double size =
        std::max({std::abs(step_.slope[i]), std::abs(step_.next_slope[i]), terms_[j]});
    return tolerance_ * std::max(size * std::max(h, flow_->spread[j - flow_->states()]), kTiny);
  }
  const double added = stepper_->is_implicit()
                           ? std::min(h * terms_[j] / (1 + h * damping_[j]), flow_->size[j])
                           : h * terms_[j];
  double size = std::max({std::abs(step_.y[i]), std::abs(step_.next[i]), added, floors_[j], kTiny});
  if (flow_->field.is_logarithm(j)) size = 1 + kEpsilon / tolerance_ * size;
  // A jump at zero, as in dry friction, leaves an error of that very size however short the step.
  if (h * flow_->rate < kStepAtJump && step_.y[i] * step_.next[i] < 0)
    size = std::max(size, kSizeAtJump * flow_->size[j]);
  // The error of a slope is that of the value over h. At a jump no step would bring that down.
  if (!flow_->neutral_lags.empty() && flow_->slope_is_read[j])
    size *=
        std::clamp(h * flow_->rate, std::max(kLeastShareForSlope, 10 * kEpsilon / tolerance_), 1.0);
  return tolerance_ * size;
}

/// For an integral, the first state in it.
int Integrator::state_behind(int unknown) const {
  if (unknown < flow_->states()) return unknown;
  const auto& reads = flow_->integrals->integrands[unknown - flow_->states()].reads;
  return reads.empty() ? 0 : reads.front().state;
}

/// Over what is allowed. A tangent is held to its largest component.
double Integrator::norm(std::span<const double> error) {
  constexpr double kLeastTangent = 1e-8;  // Its norm is about 1; below this may be mere rounding.
  const int n = flow_->states();
  double largest = 0;
  for (int j = 0; j < std::ssize(terms_); ++j) {
    const double ratio = std::abs(error[j * lanes_]) / allowed_error(j);
    if (ratio <= largest) continue;
    worst_ = state_behind(j);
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
  if (stepper_->is_implicit()) ++implicit_steps_;
  if (++steps_ % 4 == 0 || stepper_->is_implicit()) {
    measure_terms();
    if (stepper_->is_stiff(step_, worst_ * lanes_)) stiff_steps_ += 4;
  }
  longest_taken_ = std::max(longest_taken_, step_.length());
  step_.y.swap(step_.next);
  step_.slope.swap(step_.next_slope);
  fresh_ = at_break;
  if (at_break) pass_breaks();
  if (flow_->integrals) {
    // Only their slopes are read, so their values may start afresh.
    std::fill(step_.y.begin() + std::ssize(values()), step_.y.end(), 0);
    evaluator_.absorb(past_);
  }
  for (const MovingTap& tap : evaluator_.moving_taps()) reach_ = std::max(reach_, tap.lag);
  for (int j = 0; j < flow_->states(); ++j) {
    double& x = step_.y[j * lanes_];
    if (std::abs(x) > floors_[j]) floors_[j] = 0;
    if (std::abs(x) < kTiny) flush(j);
    if (std::abs(x) > bound * flow_->size[j]) return unbounded(j);
  }
  drop_old_pieces();
  if (const Fault fault = lost_.empty() ? Fault{} : follow_lost()) return fault;
  return steps_ % kStepsBetweenChecks == 0 ? check_progress() : Fault{};
}

void Integrator::pass_breaks() {
  // A tangent may fade as fast as its jumps, unless that is this many times the typical rate.
  constexpr double kFastestTangent = 20;
  if (!flow_->neutral_lags.empty()) {
    std::vector<double> gains = evaluator_.neutral_gains();
    if (lanes_ > 1 && gains.size() == 1)
      gains[0] = std::min(
          1.0, gains[0] * std::exp(kFastestTangent * flow_->rate * flow_->neutral_lags[0]));
    breaks_.set_gains(gains);
  }
  breaks_.pass(time());
}

/// How far a lag that varies will reach is not known, so for that much more is kept.
void Integrator::drop_old_pieces() {
  constexpr double kSpareReach = 4;
  constexpr std::size_t kSparePolynomials = 200'000;  // 8 MB.
  const std::size_t half = past_.pieces() / 2;
  const bool varies = !flow_->varying.empty();
  if (half < 32 || (varies && past_.pieces() * past_.components() < kSparePolynomials)) return;
  const double kept = varies ? std::max(keep, kSpareReach * reach_) : keep;
  if (!(past_.start(half) < past_.start(past_.pieces() - 1) - kept)) return;
  past_.drop_first(half);
  evaluator_.rewind(static_cast<long>(half));
  breaks_.forget_before(past_.start(0));
  has_dropped_ = true;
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
  measure_terms();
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
    return {Fault::Kind::NotFinite, state_behind(static_cast<int>(*component) / lanes_), time()};
  return {Fault::Kind::StepVanishes, worst_, time()};
}

Fault Integrator::check_progress() {
  constexpr double kMostStiffCost = 2e10;  // About twenty seconds.
  constexpr double kMostNumbers = 1e8;     // 800 MB.
  constexpr double kCrawl = 1e-5;
  constexpr int kMostCrawls = 16;  // The fast phase of a stiff solution may take several.
  const double pace = (time() - checked_at_) / kStepsBetweenChecks;
  const double to_go = (horizon - time()) / pace;
  const bool stiff = stiff_steps_ > kStepsBetweenChecks / 2;
  checked_at_ = time();
  stiff_steps_ = 0;
  const double cost = to_go * (stepper_->is_implicit() ? costs_.of_implicit : costs_.of_explicit);
  if (stiff && cost > kMostStiffCost) return {Fault::Kind::Stiff, worst_, time()};
  crawls_ = cost > kMostStiffCost && pace * flow_->rate < kCrawl ? crawls_ + 1 : 0;
  if (crawls_ == kMostCrawls) return {Fault::Kind::StepVanishes, worst_, time()};
  const auto stored = static_cast<double>((past_.pieces() + kStepsBetweenChecks) * step_.y.size());
  return 5 * stored > kMostNumbers && past_.pieces() > kStepsBetweenChecks / 2
             ? Fault{Fault::Kind::Memory, 0, time()}
             : Fault{};
}

void Integrator::recombine_tangents(std::span<const double> upper) {
  const int count = lanes_ - 1;
  // `at(k)` is the k-th lane of an unknown. From the last column back, this works in place.
  const auto recombine = [&](auto at) {
    for (int k = count - 1; k >= 0; --k) {
      double sum = 0;
      for (int r = 0; r <= k; ++r) sum += at(1 + r) * upper[k * count + r];
      at(1 + k) = sum;
    }
  };
  const auto in_a_row = [&](double* lanes) {
    recombine([=](int k) -> double& { return lanes[k]; });
  };
  for (std::size_t i = 0; i < step_.y.size(); i += lanes_) {
    in_a_row(&step_.y[i]);
    in_a_row(&step_.slope[i]);
  }
  if (flow_->integrals) evaluator_.transform(in_a_row);
  // A lag that outgrows even this disturbs the tangents once, which no exponent feels.
  const double read = std::max(1.001 * flow_->memory, flow_->varying.empty() ? 0 : 2 * reach_);
  for (std::size_t p = past_.find(time() - read); p < past_.pieces(); ++p) {
    const std::span<Quartic> piece = past_.piece(p);
    for (std::size_t i = 0; i < piece.size(); i += lanes_) {
      for (int c = 0; c < 5; ++c) recombine([&](int k) -> double& { return piece[i + k][c]; });
    }
  }
}

}  // namespace hopfline::detail
