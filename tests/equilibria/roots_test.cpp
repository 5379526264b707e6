#include <numeric>

#include "equilibria/generator.hpp"
#include "support.hpp"

namespace hopfline::test {
namespace {

using detail::Complex;

/// Branch k of Lambert's W, by Newton's method on w + log w = log z + 2πik. Needs z < -1/e or k ≠
/// 0.
Complex lambert_w(int k, double z) {
  const Complex target = std::log(Complex(z, 0)) + Complex(0, 2 * pi * k);
  Complex w = target - std::log(target);
  for (int iteration = 0; iteration < 60; ++iteration)
    w -= (w + std::log(w) - target) / (1.0 + 1.0 / w);
  return w;
}

/// The k-th upper root of λ = a + b exp(-λτ), for b < 0.
Complex scalar_root(double a, double b, double tau, int k) {
  return a + lambert_w(k, b * tau * std::exp(-a * tau)) / tau;
}

TEST(Roots, AreThoseOfLambertsFunction) {
  std::mt19937 engine(0);
  for (int trial = 0; trial < 20; ++trial) {
    const double tau = std::pow(10, uniform(engine, -9, 6));
    const double a = uniform(engine, -8, 0.5) / tau;
    const double b = uniform(engine, -30, -1) / tau;
    const RootsResult result =
        roots(problem("linear"), {{.set = {{"a", a}, {"b", b}, {"tau", tau}}}, 11});
    ASSERT_TRUE(is_complete(result));
    ASSERT_EQ(result.roots.size(), 12U) << "a pair is never split";
    int unstable = 0;
    for (int k = 0; k < 6; ++k) {
      const Complex wanted = scalar_root(a, b, tau, k);
      EXPECT_LT(std::abs(result.roots[2 * k] - wanted), 1e-13 * std::abs(wanted));
      EXPECT_EQ(result.roots[2 * k + 1], std::conj(result.roots[2 * k]));
      unstable += wanted.real() > 0 ? 2 : 0;
    }
    EXPECT_EQ(result.unstable, unstable);
  }
}

TEST(Roots, AreCountedRightWithVeryLongDelays) {
  // Pairs cross at τ = (2π/3 + 2πk)/√3. The longer delay needs shift and invert.
  for (const double tau : {200.0, 1500.0}) {
    const RootsResult result = roots(problem("linear"), {{.set = {{"tau", tau}}}});
    ASSERT_TRUE(is_complete(result));
    EXPECT_EQ(result.unstable, 2 * std::ceil((std::sqrt(3) * tau - 2 * pi / 3) / (2 * pi)));
  }
}

TEST(Roots, ADelayTooLongToResolveGivesAPartialResult) {
  const RootsResult result = roots(problem("linear"), {{.set = {{"tau", 1e9}}}});
  EXPECT_FALSE(result.complete);
  EXPECT_FALSE(result.confirmed_right_of);
  EXPECT_TRUE(contains(warnings_of(result), "too many roots"));
}

TEST(Roots, RightOfListsExactlyThose) {
  const double line = scalar_root(-1, -2, 1, 4).real() - 1e-3;
  EXPECT_EQ(roots(problem("linear"), {{}, {}, line}).roots.size(), 10U);
  EXPECT_TRUE(roots(problem("linear"), {{}, {}, 1.0}).roots.empty());
}

TEST(Roots, ATinyDelayLeavesTheOrdinaryRootAndSendsTheRestFarLeft) {
  const RootsResult result = roots(problem("linear"), {{.set = {{"tau", 1e-10}}}, 4});
  ASSERT_TRUE(is_complete(result));
  EXPECT_NEAR(result.roots.at(0).real(), -3 - 6e-10, 1e-14);
  EXPECT_LT(std::abs(result.roots.at(2) / scalar_root(-1, -2, 1e-10, 1) - 1.0), 1e-13);
}

TEST(Roots, AreFiniteInNumberIfTheDelayIsOnNoLoop) {
  const RootsResult result = roots(Model::parse("x' = -1000*x\ny' = 5*x(t - 30) - 2*y"), {{}, 8});
  EXPECT_TRUE(is_complete(result));
  EXPECT_EQ(result.roots, (std::vector<Complex>{-2, -1000}));
}

TEST(Roots, ComeWithTheirMultiplicity) {
  // Three like units, all coupled: one mode has the feedback -2 - 2k, and two have -2 + k.
  const RootsResult ring =
      roots(Model::parse("let s = a(t - 3) + b(t - 3) + c(t - 3)\n"
                         "a' = -a - 1.5*a(t - 3) - s/2\nb' = -b - 1.5*b(t - 3) - s/2\n"
                         "c' = -c - 1.5*c(t - 3) - s/2"));
  ASSERT_TRUE(is_complete(ring));
  const auto copies = [&](Complex root) {
    return std::count_if(ring.roots.begin(), ring.roots.end(),
                         [&](Complex r) { return std::abs(r - root) < 1e-12; });
  };
  EXPECT_EQ(copies(scalar_root(-1, -3, 3, 0)), 1);
  EXPECT_EQ(copies(scalar_root(-1, -1.5, 3, 0)), 2);

  const RootsResult defective = roots(Model::parse("x' = -x(t - exp(-1))"), {{}, 2});
  ASSERT_TRUE(is_complete(defective));
  for (const Complex root : defective.roots) EXPECT_LT(std::abs(root + std::exp(1)), 1e-6);
}

TEST(Roots, ThatNearlyCoincideAreCountedTogether) {
  // x' = -x + H D H x(t - 1), with H a reflection and D tiny and diagonal: λ = -1 + e d + O(d²).
  std::mt19937 engine(2);
  for (int trial = 0; trial < 28; ++trial) {
    const int n = 2 + trial % 7;
    const double size = std::pow(10, uniform(engine, -12, -8));
    std::vector<double> d(n);
    for (double& entry : d) entry = uniform(engine, -size, size);
    std::sort(d.rbegin(), d.rend());
    const double sum = std::accumulate(d.begin(), d.end(), 0.0);
    std::string text;
    for (int i = 0; i < n; ++i) {
      text += fmt::format("\nx{0}' = -x{0} + {1}*x{0}(t - 1)", i, d[i]);
      for (int j = 0; j < n; ++j)
        text += fmt::format(" + {}*x{}(t - 1)", (4 * sum / n - 2 * (d[i] + d[j])) / n, j);
    }
    const RootsResult result = roots(Model::parse(text), {{}, n});
    ASSERT_TRUE(is_complete(result)) << text;
    ASSERT_GE(std::ssize(result.roots), n);
    // Roots within 1e-11 of their size plus the rate are one multiple root.
    for (int k = 0; k < n; ++k) {
      EXPECT_LT(std::abs(result.roots[k] + 1.0 - std::numbers::e * d[k]),
                2 * result.errors[k] + 2e-11)
          << text;
      EXPECT_LT(result.errors[k], 1e-6);
    }
  }
}

TEST(Roots, OnTheAxisAreNotCalledStableOrUnstable) {
  const RootsResult centre = roots(problem("exponential_prey"));
  EXPECT_EQ(centre.unstable, 0);
  EXPECT_EQ(centre.on_axis, 2);
}

TEST(Roots, OfALargeDiffusiveModelAreThoseOfItsModes) {
  constexpr int kCells = 1000;
  const double diffusion = 0.1 * std::pow(kCells / pi, 2);
  std::string text;
  for (int j = 0; j < kCells; ++j) {
    text += fmt::format(
        "u{0}' = {1}*(u{2} - 2*u{0} + u{3}) - 2*u{0}(t - 1)*(1 + u{0})\nguess u{0} = 0\n", j,
        diffusion, std::max(j - 1, 0), std::min(j + 1, kCells - 1));
  }
  const RootsResult result = roots(Model::parse(text), {{}, 8});
  ASSERT_TRUE(is_complete(result));
  EXPECT_EQ(result.unstable, 6);
  for (int mode = 0; mode < 4; ++mode) {
    const double decay = 4 * diffusion * std::pow(std::sin(pi * mode / (2 * kCells)), 2);
    EXPECT_LT(std::abs(result.roots.at(2 * mode) - scalar_root(-decay, -2, 1, 0)),
              1e-15 * diffusion);
  }
}

/// A ring of n linear cells. Mode k has the roots of λ = a_k + b exp(-λτ), and equals mode n - k.
TEST(Roots, OfALargeRingComeTwiceAndAreFoundFarUpTheAxis) {
  constexpr int kCells = 150;
  std::string ring;
  for (int j = 0; j < kCells; ++j) {
    ring += fmt::format("u{0}' = 300*(u{1} - 2*u{0} + u{2}) - 2*u{0}(t - 1)\nguess u{0} = 0\n", j,
                        (j + 1) % kCells, (j + kCells - 1) % kCells);
  }
  // A fast oscillator that the ring drives, and that feeds back too weakly to move any root by
  // 1e-9.
  ring += "v' = 0.1*v - 500*w + 1e-6*u0\nw' = 500*v + 0.1*w\nguess v = 0, w = 0\n";
  ring.insert(ring.find('\n'), " + 1e-6*v");
  std::vector<Complex> wanted{{0.1, 500}, {0.1, -500}};
  for (int k = -2; k <= 2; ++k) {
    const double a = 600 * (std::cos(2 * pi * k / kCells) - 1);
    for (const Complex root :
         roots(problem("linear"), {{.set = {{"a", a}, {"b", -2}}}, {}, -0.3}).roots)
      wanted.push_back(root);
  }
  const RootsResult result = roots(Model::parse(ring), {{}, {}, -0.3});
  ASSERT_TRUE(is_complete(result));
  ASSERT_EQ(result.roots.size(), wanted.size());
  for (const Complex root : wanted) {
    const auto near = [&](Complex other) { return std::abs(other - root) < 1e-8; };
    EXPECT_EQ(std::count_if(result.roots.begin(), result.roots.end(), near),
              std::count_if(wanted.begin(), wanted.end(), near))
        << root;
  }
}

TEST(Roots, AndTheSearchForEquilibriaCanBeCancelled) {
  const Observer at_once{.cancelled = [] { return true; }};
  const RootsResult result = roots_with_observer(problem("refuge"), {}, at_once);
  EXPECT_FALSE(result.complete);
  EXPECT_FALSE(result.confirmed_right_of);
  EXPECT_EQ(result.equilibrium.state.size(), 2);
  EXPECT_TRUE(contains(warnings_of(result), "cancelled"));
  EXPECT_FALSE(equilibria_with_observer(problem("refuge"), {}, at_once).complete);
}

TEST(Roots, ThatCrowdOnACurveAreAllFound) {
  // Each cell is driven by the next, so the roots solve λ + 1 = 1.01 exp(2πik/n - λ) for each k.
  constexpr int kCells = 400;
  std::string ring;
  for (int j = 0; j < kCells; ++j)
    ring += fmt::format("u{0}' = 1.01*u{1}(t - 1) - u{0}\nguess u{0} = 0\n", j, (j + 1) % kCells);
  const RootsResult result = roots(Model::parse(ring));
  ASSERT_TRUE(is_complete(result));
  int unstable = 0;
  for (int k = -50; k <= 50; ++k) {
    Complex root = 0;
    for (int step = 0; step < 30; ++step) {
      const Complex drive = 1.01 * std::exp(Complex(0, 2 * pi * k / kCells) - root);
      root -= (root + 1.0 - drive) / (1.0 + drive);
    }
    const auto near = [&](Complex other) { return std::abs(other - root) < 1e-10; };
    if (root.real() > 0)
      EXPECT_EQ(std::count_if(result.roots.begin(), result.roots.end(), near), 1) << k;
    unstable += root.real() > 0 ? 1 : 0;
  }
  EXPECT_EQ(result.unstable, unstable);
}

TEST(Generator, ConvergesFasterThanAnyPower) {
  const detail::Characteristic matrix{
      1, {{0, 0, 0, -1}, {0, 0, 1, -2}}, {detail::Delay::constant(0), detail::Delay::constant(1)}};
  const auto error = [&](int degree) {
    double least = 1e9;
    for (const Complex value : detail::generator_eigenvalues(matrix, degree, 0)) {
      least = std::min(least, std::abs(value - scalar_root(-1, -2, 1, 1)));
    }
    return least;
  };
  EXPECT_LT(error(12) / error(8), 1e-2);
  EXPECT_LT(error(16) / error(12), error(12) / error(8));
  EXPECT_LT(error(22), 1e-11);
}

TEST(Search, PrefersAnInteriorEquilibriumThenTheOneNearestInit) {
  const Model model = Model::parse("x' = x*(x/1e9 - 1)*(3 - x(t - 1)/1e9)\npositive x");
  const RootsResult high = roots(model, {{.init = {{"x", 2.6e9}}}});
  EXPECT_NEAR(high.equilibrium.state.at(0), 3e9, 1e-5);
  EXPECT_EQ(high.equilibrium.others.size(), 2U);
  EXPECT_NEAR(roots(model, {{.init = {{"x", 1e3}}}}).equilibrium.state.at(0), 1e9, 1e-5);
  EXPECT_EQ(roots(model, {{.guess = {{"x", 1e3}}}}).equilibrium.state.at(0), 0);
}

TEST(Search, SaysWhenThereIsNoEquilibrium) {
  for (const char* text : {"x' = 1 + x(t - 1)^2", "x' = exp(-x)", "x' = 1", "x' = 1/x"}) {
    const RootsResult result = roots(Model::parse(text));
    EXPECT_FALSE(result.complete) << text;
    EXPECT_TRUE(contains(warnings_of(result), "no equilibrium")) << text;
  }
}

TEST(Search, ReachesAContinuumOfEquilibria) {
  const RootsResult result = roots(Model::parse("a' = b - 2*a\nb' = 2*a - b\nguess a = 1, b = 1"));
  ASSERT_TRUE(is_complete(result));
  EXPECT_NEAR(result.equilibrium.state.at(1), 2 * result.equilibrium.state.at(0), 1e-12);
  EXPECT_EQ(result.on_axis, 1);
}

}  // namespace
}  // namespace hopfline::test
