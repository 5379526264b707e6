#include "continuation/follow.hpp"

#include <algorithm>
#include <cmath>

#include "continuation/corrector.hpp"
#include "continuation/polyline.hpp"

namespace hopfline::detail {
namespace {

// Empirical constants.
constexpr double kLargestTurn = 0.3;              // of the tangent, in radians
constexpr double kLargestCorrectionShare = 0.15;  // of the prediction, as a share of the step
constexpr int kMostMinimalSteps = 40;             // in a row
/// A parameter slope smaller than this, in the problem's norm, has no reliable sign.
constexpr double kLeastSlope = 1e-8;

struct Aim {
  Vector guess;
  double step;
  Index held = -1;  ///< The parameter that is held on an edge.
  bool at_start = false;
};

class Follower {
 public:
  Follower(Problem& problem, Node start, const FollowSettings& settings)
      : problem_(problem),
        settings_(settings),
        node_(std::move(start)),
        step_(settings.first_step),
        polyline_(settings.box.back().width()) {
    node_.spectrum.note_sides();
    rebase();
    start_ = {node_.u, node_.tangent};
  }

  Ending run(const std::function<Reply(const Segment&)>& visit) {
    std::optional<Ending> ending;
    while (!ending) ending = attempt(visit);
    return *ending;
  }

 private:
  /// Tries one step, and either moves on or shortens the next try.
  std::optional<Ending> attempt(const std::function<Reply(const Segment&)>& visit) {
    if (steps_ >= settings_.most_steps) return Ending::TooManySteps;
    if (!(step_ >= settings_.shortest_step / 100) || minimal_steps_ > kMostMinimalSteps) {
      return distance_to_edge() < 1e-7 ? Ending::Edge : Ending::NoConvergence;
    }
    const Aim aim = take_aim();
    if (aim.step == 0) return Ending::Edge;
    auto segment = try_step(aim);
    if (segment && outside(segment->to.u) && distance_to_edge() < kOnEdge) return Ending::Edge;
    if (!segment || outside(segment->to.u)) {
      step_ = aim.step / 2;
      return {};
    }
    double step_error = step_error_of(*segment, aim);
    if (std::isnan(step_error)) step_error = kInfinity;
    step_ = aim.step * std::clamp(0.8 / std::sqrt(step_error), 0.2, 2.0);
    if (step_error > 1 && !segment->minimal) return {};

    const Reply reply = visit(*segment);
    if (reply == Reply::Retry) {
      step_ = aim.step * 0.4;
      return {};
    }
    if (reply == Reply::Stop) return Ending::Stopped;
    if (segment->last) return Ending::Edge;
    if (aim.at_start && problem_.norm(segment->to.u - start_.u) < 1e-7) return Ending::Closed;
    advance(*segment);
    return {};
  }

  Index first_parameter() const { return node_.u.size() - std::ssize(settings_.box); }
  bool singular() const { return steps_ == 0 && settings_.singular_start; }

  /// The least distance to an edge as a share of that range; negative outside.
  double clearance(const Vector& u) const {
    double least = kInfinity;
    for (Index k = first_parameter(); k < u.size(); ++k) {
      const Interval range = settings_.box[k - first_parameter()];
      least = std::min(least, std::min(u[k] - range.low, range.high - u[k]) / range.width());
    }
    return least;
  }
  double distance_to_edge() const { return clearance(node_.u); }
  bool outside(const Vector& u) const { return clearance(u) < -kOnEdge; }

  Vector predict(double step) const {
    if (node_.curvature.size() == 0) return node_.u + step * node_.tangent;
    return node_.u + step * node_.tangent + step * step / 2 * node_.curvature;
  }

  Aim take_aim() const {
    Aim aim{.step = std::min(step_, problem_.longest_step(node_))};
    if (settings_.may_close && steps_ > 2) {
      const double ahead = problem_.dot(node_.tangent, start_.u - node_.u);
      if (ahead > 1e-7 && ahead < 1.1 * aim.step &&
          problem_.dot(node_.tangent, start_.tangent) > 0 &&
          problem_.norm(predict(ahead) - start_.u) < kLargestCorrectionShare * ahead) {
        aim.step = ahead;
        aim.at_start = true;
      }
    }
    aim.guess = predict(aim.step);
    if (singular()) return aim;  // The tangent does not tell where the parameters go.
    for (Index k = first_parameter(); k < node_.u.size(); ++k) {
      aim_at_edge(aim, k, settings_.box[k - first_parameter()]);
    }
    return aim;
  }

  /// Shortens the step to the edge of this range if it would get there, or nearly.
  void aim_at_edge(Aim& aim, Index k, Interval range) const {
    const double move = aim.guess[k] - node_.u[k];
    const double edge = move > 0 ? range.high : range.low;
    const double rest = edge - node_.u[k];
    const double reach = aim.held < 0 && !aim.at_start ? 1.01 : 1;
    if (std::abs(move) <= kOnEdge * range.width() || rest / move > reach) return;
    if (rest / move <= 0 || std::abs(rest) <= kOnEdge * range.width()) {
      aim.step = 0;
      return;
    }
    for (int secant = 0; secant < 3; ++secant) {
      aim.step *= std::clamp(rest / (aim.guess[k] - node_.u[k]), 0.0, 1.5);
      aim.guess = predict(aim.step);
    }
    aim.guess[k] = edge;
    aim.held = k;
    aim.at_start = false;
  }

  std::optional<Segment> try_step(const Aim& aim) {
    const bool landing = aim.held >= 0;
    auto to = correct(problem_, aim.guess,
                      landing ? Vector(Vector::Unit(aim.guess.size(), aim.held) *
                                       std::sqrt(problem_.weights()[aim.held]))
                              : Vector(node_.tangent.cwiseProduct(problem_.weights())));
    if (!to) return {};
    if (landing) to->u[aim.held] = aim.guess[aim.held];
    const double length = problem_.dot(node_.tangent, to->u - node_.u);
    if (length <= 0) return {};
    const Vector secant = (to->u - node_.u) / length;

    const bool found = find_tangent(problem_, *to, node_.tangent);
    if (landing && length < 1e-4 && (!found || turn(*to) > kLargestTurn)) {
      // A branch point on the edge has no tangent of its own.
      if (!problem_.linearize(to->u)) return {};
      to->tangent = secant / problem_.norm(secant);
    } else if (!found) {
      return {};
    }

    Vector velocity = node_.tangent;
    if (singular()) velocity = 2 * secant - to->tangent / problem_.dot(node_.tangent, to->tangent);
    const double least = kLeastSlope * problem_.parameter_scale();
    const double before = node_.parameter_slope();
    const double after = to->parameter_slope();
    return Segment{.problem = problem_,
                   .from = node_,
                   .to = std::move(*to),
                   .length = length,
                   .start_velocity = std::move(velocity),
                   .turned = settings_.box.size() == 1 && !singular() && before * after < 0 &&
                             std::abs(before - after) > least,
                   .first = steps_ == 0,
                   .last = landing,
                   .minimal = aim.step <= settings_.shortest_step};
  }

  double turn(const Node& to) const { return problem_.norm(to.tangent - node_.tangent); }

  /// The largest of the controls, each the square of a ratio that is proportional to the step. The
  /// spectrum, which is the costly one, is computed only if the others pass.
  double step_error_of(Segment& segment, const Aim& aim) {
    Node& to = segment.to;
    double step_error = 0;
    if (singular()) {
      step_error = square(problem_.norm(to.u - node_.u) / (4 * settings_.first_step));
    } else {
      const double correction = problem_.norm(to.u - aim.guess) / aim.step;
      step_error =
          std::max(square(turn(to) / kLargestTurn), square(correction / kLargestCorrectionShare));
    }
    if (!settings_.watch) return step_error;
    step_error = std::max(step_error, polyline_.step_error(segment));
    if (step_error > 1 && !segment.minimal) return step_error;
    to.spectrum = problem_.spectrum(to, node_.spectrum, segment.length);
    segment.report = watch_step(node_.spectrum, to.spectrum, segment.length, segment.turned);
    return std::max(step_error, segment.report.step_error);
  }

  void advance(Segment& segment) {
    minimal_steps_ = segment.minimal ? minimal_steps_ + 1 : 0;
    step_ = std::max(step_, settings_.shortest_step);
    Node next = std::move(segment.to);
    if (segment.minimal) {
      next.spectrum.forget_motion();  // Differences across a kink or a jump predict nothing.
    } else {
      const Vector before = segment.start_velocity / problem_.norm(segment.start_velocity);
      next.curvature = (next.tangent - before) / problem_.norm(next.u - node_.u);
    }
    node_ = std::move(next);
    ++steps_;
    rebase();
  }

  /// Lets the problem adapt, then restores unit speed in its new norm.
  void rebase() {
    problem_.rebase(node_);
    const double speed = problem_.norm(node_.tangent);
    node_.tangent /= speed;
    if (node_.curvature.size() != 0) {
      node_.curvature /= speed * speed;
      node_.curvature -= problem_.dot(node_.curvature, node_.tangent) * node_.tangent;
    }
    for (Eigenvalue& e : node_.spectrum.values) {
      e.slope /= speed;
      e.drift /= speed;
    }
    if (settings_.watch) polyline_.add(problem_.outline(node_.u));
  }

  Problem& problem_;
  const FollowSettings& settings_;
  Node node_;
  Node start_;
  double step_;
  int steps_ = 0;
  int minimal_steps_ = 0;
  PolylineGauge polyline_;
};

}  // namespace

Ending follow(Problem& problem, Node start, const FollowSettings& settings,
              const std::function<Reply(const Segment&)>& visit) {
  return Follower(problem, std::move(start), settings).run(visit);
}

}  // namespace hopfline::detail
