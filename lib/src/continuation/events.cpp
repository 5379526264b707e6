#include "continuation/events.hpp"

#include <algorithm>
#include <cmath>

#include <cassert>
#include "continuation/locate.hpp"

namespace hopfline::detail {
namespace {

using Kind = Event::Kind;

// Empirical constants.
constexpr double kSamePosition = 1e-7;    // of the step
constexpr double kSameEigenvalue = 1e-9;  // of its size
constexpr double kSlopeNoise = 10;        // times the accuracy of Newton's method
/// Where the parameter's slope in the problem's norm is less, a zero root at a step's end is a
/// fold.
constexpr double kFlatSlope = 1e-4;

class Locator {
 public:
  Locator(const Segment& segment, const EventSettings& settings)
      : segment_(segment), settings_(settings), spectrum_(segment.to.spectrum) {}

  Events run() {
    std::vector<Crossing> neutral;
    for (const Crossing& crossing : segment_.report.crossings) {
      if (crossing.from_rest) {
        if (settings_.at_start && segment_.first)
          add(at_end(segment_.from, 0, crossing.from, crossing));
      } else if (kind_of(crossing.to) == Kind::BranchPoint) {
        neutral.push_back(crossing);
      } else {
        add(regular(crossing));
      }
    }
    if (!segment_.turned) {
      for (const Crossing& crossing : neutral) add(branch_point(crossing));
    } else if (neutral.size() == 1 || !spectrum_.resolved || !segment_.from.spectrum.resolved) {
      add(fold());
    } else {
      add(neutral.empty() ? vertex() : std::nullopt);
    }
    if (segment_.last) add_those_on_the_edge();
    sort_along(events_.found);
    return std::move(events_);
  }

 private:
  Kind kind_of(Complex critical) const {
    if (critical.imag() != 0) return Kind::Oscillation;
    return spectrum_.neutral() == 1 && critical.real() < 0 ? Kind::Flip : Kind::BranchPoint;
  }

  void add(std::optional<Event> event) {
    // Two crossings that end on one eigenvalue mean that the other was lost on the way.
    const auto same = [&](const Event& other) {
      return std::abs(other.position - event->position) <= kSamePosition * segment_.length &&
             std::abs(other.eigenvalue - event->eigenvalue) <=
                 kSameEigenvalue * std::abs(other.eigenvalue);
    };
    if (!event || std::any_of(events_.found.begin(), events_.found.end(), same)) {
      events_.complete = false;
      return;
    }
    event->node.spectrum.pin(event->eigenvalue, event->multiplicity);
    event->error += 4 * kEpsilon * std::abs(event->node.parameter()) +
                    event->node.error * segment_.problem.parameter_scale();
    events_.found.push_back(std::move(*event));
  }

  Complex expected(const Crossing& crossing, double s) const {
    return crossing.at(s / segment_.length);
  }

  TestFunction turning_test() const {
    return [this](Node& node, double) {
      const Problem& problem = segment_.problem;
      return Reading{node.parameter_slope(),
                     kSlopeNoise * problem.accuracy() * problem.parameter_scale()};
    };
  }

  /// A bifurcation that is, within noise, at one end of the step.
  Event at_end(const Node& node, double position, Complex critical,
               const Crossing& crossing) const {
    const double drift =
        (spectrum_.margin(crossing.to) - spectrum_.margin(crossing.from)) / segment_.length;
    const double reach =
        std::min(segment_.length, node.spectrum.nearest(critical)->noise / std::abs(drift));
    Kind kind = kind_of(critical);
    const double slope = std::abs(node.parameter_slope());
    if (kind == Kind::BranchPoint && slope < kFlatSlope * segment_.problem.parameter_scale())
      kind = Kind::Fold;
    return {kind, node, position, critical, crossing.multiplicity, reach * slope, drift};
  }

  void add_those_on_the_edge() {
    for (const Eigenvalue& e : spectrum_.values) {
      if (e.value.imag() < 0 || e.side == 0 || spectrum_.side_of(e) != 0) continue;
      const auto twin = [&](const Eigenvalue& other) { return other.value == e.value; };
      if (&*std::find_if(spectrum_.values.begin(), spectrum_.values.end(), twin) != &e) continue;
      const auto twins = std::count_if(spectrum_.values.begin(), spectrum_.values.end(), twin);
      const Eigenvalue* before = segment_.from.spectrum.nearest(e.value);
      if (before == nullptr) continue;
      add(at_end(segment_.to, segment_.length, e.value,
                 {before->value, e.value, static_cast<int>(twins)}));
    }
  }

  std::optional<Event> event_at(Zero zero, Kind kind, Complex expected_value,
                                int multiplicity) const {
    if (zero.node.spectrum.values.empty()) {
      if (!segment_.problem.linearize(zero.node.u)) return {};
      segment_.add_spectrum(zero.node, zero.position);
    }
    const Eigenvalue* critical = zero.node.spectrum.nearest(expected_value);
    const Complex value = critical != nullptr ? critical->value : expected_value;
    const bool neutral = kind == Kind::Fold || kind == Kind::BranchPoint;
    if (!neutral && kind_of(value) != kind) return {};
    const double error = zero.error * std::abs(zero.node.parameter_slope());
    return Event{kind,          std::move(zero.node),
                 zero.position, neutral ? value.real() : value,
                 multiplicity,  error,
                 zero.slope};
  }

  std::optional<Event> regular(const Crossing& crossing) const {
    const double first = spectrum_.margin(crossing.from);
    const double last = spectrum_.margin(crossing.to);
    if (first * last >= 0) return at_end(segment_.from, 0, crossing.from, crossing);
    auto zero = locate_regular(segment_, margin_test(segment_, crossing), first, last);
    if (!zero) return {};
    const Complex value = expected(crossing, zero->position);
    return event_at(std::move(*zero), kind_of(crossing.to), value, crossing.multiplicity);
  }

  std::optional<Event> fold() const {
    auto zero = locate_regular(segment_, turning_test(), segment_.from.parameter_slope(),
                               segment_.to.parameter_slope());
    if (!zero) return {};
    return event_at(std::move(*zero), Kind::Fold, spectrum_.neutral(), 1);
  }

  std::optional<SingularZero> singular(const TestFunction& test, double first, double last) const {
    auto zero = locate_singular(segment_, test, first, last, settings_.stencil_spacing);
    if (zero && zero->roughness > settings_.roughest && !segment_.minimal) return {};
    return zero;
  }

  std::optional<Event> branch_point(const Crossing& crossing) const {
    auto zero = singular(margin_test(segment_, crossing), spectrum_.margin(crossing.from),
                         spectrum_.margin(crossing.to));
    if (!zero) return {};
    return event_at(std::move(*zero), Kind::BranchPoint, spectrum_.neutral(),
                    crossing.multiplicity);
  }

  /// At the vertex of a pitchfork the eigenvalue touches the boundary. If it changes sign there
  /// instead, this is a fold with a branch point close by, and the step was too long.
  std::optional<Event> vertex() const {
    auto zero =
        singular(turning_test(), segment_.from.parameter_slope(), segment_.to.parameter_slope());
    if (!zero) return {};
    int sides = 1;
    for (const double s : {zero->position - zero->spacing, zero->position + zero->spacing}) {
      auto node = segment_.solve_at(s);
      if (!node) return {};
      segment_.add_spectrum(*node, s);
      const Eigenvalue* critical = node->spectrum.nearest(spectrum_.neutral());
      if (critical == nullptr) return {};
      sides *= node->spectrum.side_of(*critical);
    }
    if (sides < 0) return {};
    auto event = event_at(std::move(*zero), Kind::BranchPoint, spectrum_.neutral(), 1);
    if (event) event->vertex = true;
    return event;
  }

  const Segment& segment_;
  const EventSettings& settings_;
  const Spectrum& spectrum_;
  Events events_;
};

}  // namespace

void sort_along(std::vector<Event>& events) { std::ranges::sort(events, {}, &Event::position); }

Events locate_events(const Segment& segment, const EventSettings& settings) {
  assert(segment.length > 0);
  return Locator(segment, settings).run();
}

}  // namespace hopfline::detail
