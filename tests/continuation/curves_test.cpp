// follow, locate and events on plane curves with closed forms.

#include "continuation/corrector.hpp"
#include "continuation/events.hpp"
#include "continuation/follow.hpp"
#include "continuation/locate.hpp"
#include "support.hpp"

namespace hopfline::test {
namespace {

using namespace detail;
using Kind = Event::Kind;
using Formula = std::function<Complex(Complex x, Complex p)>;

/// The curve f(x, p) = 0. Its eigenvalues are ∂f/∂x and, if `growth` is given, growth ± i.
class PlaneCurve final : public Problem {
 public:
  explicit PlaneCurve(Formula f, Formula growth = {})
      : f_(std::move(f)), growth_(std::move(growth)) {}

  std::optional<Vector> residual(const Vector& u) override {
    return Vector::Constant(1, f_(u[0], u[1]).real());
  }
  std::optional<Vector> linearize(const Vector& u) override {
    gradient_ = gradient(f_, u);
    return residual(u);
  }
  std::optional<Vector> solve(const Vector& right, const Vector& row, double corner,
                              double /*accuracy*/) override {
    const double determinant = gradient_[0] * row[1] - gradient_[1] * row[0];
    const double pivot = determinant != 0 ? determinant : 1e-100;
    return Eigen::Vector2d(right[0] * row[1] - gradient_[1] * corner,
                           gradient_[0] * corner - right[0] * row[0]) /
           pivot;
  }
  const Vector& weights() const override { return weights_; }
  double accuracy() const override { return 1e-14; }
  Spectrum spectrum(const Node& node, const Spectrum& /*behind*/, double /*distance*/) override {
    const Vector& u = node.u;
    const Vector step = 1e-6 * node.tangent;
    const double slope = (gradient(f_, u + step)[0] - gradient(f_, u - step)[0]) / 2e-6;
    Spectrum result{.values = {{gradient(f_, u)[0], 1e-13, slope, slope}}, .depth = 100};
    for (const double side : {1.0, -1.0}) {
      if (!growth_) break;
      const double drift = gradient(growth_, u).dot(node.tangent);
      result.values.push_back({{growth_(u[0], u[1]).real(), side}, 1e-15, drift, drift});
    }
    return result;
  }
  Outline outline(const Vector& u) const override { return {u.head(1), Vector::Ones(1)}; }
  void rebase(Node& /*node*/) override {}
  double longest_step(const Node& /*node*/) const override { return 0.5; }

  Node start(double x, double p, const Eigen::Vector2d& heading) {
    Node node = node_near(*this, Eigen::Vector2d(x, p), heading).value_or(Node());
    node.spectrum = spectrum(node, {}, 0);
    return node;
  }

 private:
  /// By complex steps, so to rounding.
  static Eigen::Vector2d gradient(const Formula& f, const Vector& u) {
    const double step = 1e-100;
    return {f({u[0], step}, u[1]).imag() / step, f(u[0], {u[1], step}).imag() / step};
  }

  Formula f_, growth_;
  Eigen::Vector2d gradient_;
  Vector weights_ = Vector::Ones(2);
};

struct Path {
  Ending ending;
  std::vector<Vector> nodes;
  std::vector<Event> events;
};

Path path_of(PlaneCurve& curve, const Node& start, const FollowSettings& settings) {
  Path path{};
  path.ending = follow(curve, start, settings, [&](const Segment& segment) {
    const Events events = locate_events(segment, {2e-3, 1e-9});
    if (!events.complete && !segment.minimal) return Reply::Retry;
    path.events.insert(path.events.end(), events.found.begin(), events.found.end());
    path.nodes.push_back(segment.to.u);
    return Reply::Continue;
  });
  return path;
}

Complex circle(Complex x, Complex p) { return x * x + p * p - 1.0; }

TEST(Follow, GoesRoundACircleOnceAndFindsBothFolds) {
  PlaneCurve curve(circle);
  const Path path =
      path_of(curve, curve.start(0.8, 0.6, {0, 1}), {.box = {{-2, 2}}, .may_close = true});
  EXPECT_EQ(path.ending, Ending::Closed);
  for (const Vector& u : path.nodes) EXPECT_NEAR(u.norm(), 1, 1e-13);
  ASSERT_EQ(path.events.size(), 2);
  for (const int k : {0, 1}) {
    EXPECT_EQ(path.events[k].kind, Kind::Fold);
    EXPECT_NEAR(path.events[k].node.u[0], 0, 1e-11);
    EXPECT_NEAR(path.events[k].node.parameter(), 1 - 2 * k, 1e-13);
  }
}

TEST(Follow, LandsExactlyOnTheEdge) {
  PlaneCurve curve(circle);
  const Path path = path_of(curve, curve.start(1, 0, {0, 1}), {.box = {{-2, 0.6}}});
  EXPECT_EQ(path.ending, Ending::Edge);
  EXPECT_EQ(path.nodes.back()[1], 0.6);
  EXPECT_NEAR(path.nodes.back()[0], 0.8, 1e-14);
}

TEST(Follow, ResolvesBothFoldsHoweverCloseToACusp) {
  for (const double a : {1.0, 1e-2, 1e-4}) {
    PlaneCurve curve([a](Complex x, Complex p) { return p + a * x - x * x * x; });
    const Path path =
        path_of(curve, curve.start(-1.5, 1.5 * a - 3.375, {1, 0}), {.box = {{-4, 4}}});
    ASSERT_EQ(path.events.size(), 2) << a;
    for (const int k : {0, 1}) {
      EXPECT_EQ(path.events[k].kind, Kind::Fold);
      EXPECT_NEAR(path.events[k].node.parameter(), (2 - 4 * k) * std::pow(a / 3, 1.5), 1e-13);
    }
  }
}

TEST(Follow, SaysWhenItCannotPassTheTipOfACusp) {
  PlaneCurve curve([](Complex x, Complex p) { return x * x - p * p * p; });
  const Path path = path_of(curve, curve.start(1, 1, {0, -1}), {.box = {{-1, 2}}});
  EXPECT_EQ(path.ending, Ending::NoConvergence);
  EXPECT_LT(path.nodes.back().norm(), 1e-3);
}

TEST(Events, TwoCrossingLinesGiveABranchPointAndTheOtherLine) {
  PlaneCurve curve([](Complex x, Complex p) { return (x - p) * (x + 2.0 * p - 0.9); });
  const Path path = path_of(curve, curve.start(-1, -1, {0, 1}), {.box = {{-1, 1}}});
  EXPECT_NEAR(path.nodes.back()[0], 1, 1e-14);
  ASSERT_EQ(path.events.size(), 1);
  EXPECT_EQ(path.events[0].kind, Kind::BranchPoint);
  EXPECT_NEAR(path.events[0].node.parameter(), 0.3, 1e-12);

  const Node across = crossing_start(curve, path.events[0].node).value_or(Node());
  const Path other = path_of(curve, across, {.box = {{-1, 1}}, .singular_start = true});
  EXPECT_EQ(other.ending, Ending::Edge);
  for (const Vector& u : other.nodes) EXPECT_NEAR(u[0] + 2 * u[1], 0.9, 1e-12);
}

TEST(Events, BranchesMayCrossAtAnyAngle) {
  for (const double angle : {1.0, 0.1, 1e-2, 1e-3}) {
    PlaneCurve curve([angle](Complex x, Complex p) {
      return (x - 0.3 * p * p) * (x - 0.3 * p * p - angle * (p - 0.2));
    });
    const Path path = path_of(curve, curve.start(0.3, -1, {0, 1}), {.box = {{-1, 1}}});
    EXPECT_NEAR(path.nodes.back()[0], 0.3, 1e-12) << angle;
    ASSERT_EQ(path.events.size(), 1) << angle;
    EXPECT_NEAR(path.events[0].node.parameter(), 0.2, 1e-10);
  }
}

TEST(Events, AnEigenvalueThatCrossesAndReturnsWithinAStepIsFoundTwice) {
  for (const double half : {0.1, 1e-3, 1e-5}) {
    PlaneCurve curve([](Complex x, Complex) { return -x; },
                     [half](Complex, Complex p) { return half * half - (p - 0.3) * (p - 0.3); });
    const Path path =
        path_of(curve, curve.start(0, 0.05, {0, 1}), {.box = {{0, 1}}, .first_step = 0.5});
    ASSERT_EQ(path.events.size(), 2) << half;
    for (const int k : {0, 1}) {
      EXPECT_EQ(path.events[k].kind, Kind::Oscillation);
      EXPECT_NEAR(path.events[k].node.parameter(), 0.3 + (2 * k - 1) * half, 1e-11);
    }
  }
}

TEST(Locate, FindsAZeroWithinItsErrorAndRefusesAJump) {
  PlaneCurve curve(circle);
  int located = 0;
  follow(curve, curve.start(1, 0, {0, 1}), {.box = {{-1, 0.9}}}, [&](const Segment& segment) {
    const auto gap = [](const Node& node) { return node.u[1] - node.u[0]; };
    if (gap(segment.from) * gap(segment.to) >= 0) return Reply::Continue;
    const auto smooth = [&](Node& node, double) { return Reading{gap(node), 1e-14}; };
    const Zero zero =
        locate_regular(segment, smooth, gap(segment.from), gap(segment.to)).value_or(Zero());
    EXPECT_NEAR(zero.node.parameter(), std::sqrt(0.5), zero.error);
    EXPECT_LT(zero.error, 1e-13);
    const auto jump = [&](Node& node, double) {
      return Reading{gap(node) > 0 ? 1.0 : -1.0, 1e-14};
    };
    EXPECT_FALSE(locate_regular(segment, jump, -1, 1));
    ++located;
    return Reply::Stop;
  });
  EXPECT_EQ(located, 1);
}

}  // namespace
}  // namespace hopfline::test
