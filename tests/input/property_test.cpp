#include <array>
#include <cmath>
#include <tuple>

#include "input/reading.hpp"

namespace hopfline::test {
namespace {

/// A random expression, printed with as few brackets as its language needs, and its value where
/// x = 2 + t and a = 0.75.
class Printer {
 public:
  enum Level { kSum, kProduct, kSigned, kPower, kAtom };
  struct Printed {
    std::string text;
    double value;
    Level level;
  };

  Printer(unsigned seed, bool xppaut) : engine_(seed), xppaut_(xppaut) {}

  Printed expression(int depth) {
    if (depth == 0) return leaf();
    Printed a = expression(depth - 1);
    const Printed b = expression(static_cast<int>(engine_() % depth));
    switch (engine_() % 8) {
      case 0: return {at(a, kSum) + blank() + "+" + at(b, kProduct), a.value + b.value, kSum};
      case 1: return {at(a, kSum) + minus() + at(b, kProduct), a.value - b.value, kSum};
      case 2:
        return {at(a, kProduct) + any({"*", "·", " × "}) + at(b, kSigned), a.value * b.value,
                kProduct};
      case 3:
        if (std::abs(b.value) < 0.1) return a;
        return {at(a, kProduct) + "/" + at(b, kSigned), a.value / b.value, kProduct};
      case 4: return {minus() + at(a, kSigned), -a.value, kSigned};
      case 5: return power(a, b);
      case 6: return {"sin(" + a.text + blank() + ")", std::sin(a.value), kAtom};
      default: return choice(a, b);
    }
  }

 private:
  std::string any(const std::vector<const char*>& forms) { return forms[engine_() % forms.size()]; }
  std::string blank() { return any({"", " ", "\t", "\u00A0"}); }
  std::string minus() { return any({"-", " − ", "–"}); }
  static std::string at(const Printed& part, Level level) {
    return part.level >= level ? part.text : "(" + part.text + ")";
  }

  Printed leaf() {
    switch (engine_() % 4) {
      case 0: return {xppaut_ ? any({"x", "X"}) : any({"x", "x(t)"}), 2, kAtom};
      case 1: return {xppaut_ ? "delay(x,A)" : any({"x(t-a)", "x(−a + t)"}), 1.25, kAtom};
      case 2: return {"a", 0.75, kAtom};
      default: return {any({".5", "0.5", "5E-1", "5.e−1"}), 0.5, kAtom};
    }
  }

  /// Towers group to the left in XPPAUT, and to the right otherwise.
  Printed power(const Printed& a, const Printed& b) {
    if (std::abs(a.value) > 9) return a;
    if (a.value < 0.1 || std::abs(b.value) > 3)
      return {"(" + at(a, kAtom) + any({"²", "^2"}) + ")", a.value * a.value, kAtom};
    return {at(a, xppaut_ ? kPower : kAtom) + any({"^", "**"}) + at(b, xppaut_ ? kAtom : kSigned),
            std::pow(a.value, b.value), kPower};
  }

  Printed choice(const Printed& a, const Printed& b) const {
    const std::string text = xppaut_
                                 ? fmt::format("if(({0})>({1}))then({0})else({1})", a.text, b.text)
                                 : fmt::format("max({}, {})", a.text, b.text);
    return {text, std::max(a.value, b.value), kAtom};
  }

  std::mt19937 engine_;
  bool xppaut_;
};

TEST(Property, APrintedExpressionReadsBackWithItsValue) {
  for (unsigned seed = 0; seed < 2000; ++seed) {
    const bool xppaut = seed % 2 == 1;
    const Printer::Printed printed = Printer(seed, xppaut).expression(5);
    const double read = first_rate("param a=0.75\nx'=" + printed.text, xppaut ? "m.ode" : "m.dde");
    ASSERT_NEAR(read, printed.value, 1e-9 * (1 + std::abs(printed.value))) << printed.text;
  }
}

/// What a model means: its names, and its right-hand sides at one past.
auto meaning_of(const Model& model) {
  return std::tuple(model.states(), model.parameters(),
                    rates_of(model, [](int j, double delay) { return 1.3 + j / 7.0 + delay; }));
}

TEST(Property, DamageIsReportedOnItsLineUnlessItIsInAComment) {
  std::mt19937 engine(7);
  for (const std::string file : {"refuge.dde", "mackey_glass.ode", "neural_ring.ode"}) {
    const Model model = Model::load(HOPFLINE_ROOT "/problems/" + file);
    const std::string& whole = model.text();
    int refused = 0;
    for (int trial = 0; trial < 1000; ++trial) {
      // No language has a use for these.
      const std::string damage = std::array{"$", "?", "~", "§", "\x01"}.at(engine() % 5);
      const std::size_t place = engine() % whole.size();
      const std::string before = whole.substr(0, place);
      const std::string line = before.substr(before.rfind('\n') + 1);
      const std::string text = before + damage + whole.substr(place);
      if (line.find('#') != std::string::npos) {
        ASSERT_EQ(meaning_of(Model::parse(text, file)), meaning_of(model)) << text;
      } else if (!line.starts_with('@') && !line.starts_with("aux") && !line.starts_with('d')) {
        // Those hold free text, and any word with a d at its start is XPPAUT's done.

        const auto number = 1 + std::count(before.begin(), before.end(), '\n');
        ASSERT_TRUE(contains(error_in(text, file), fmt::format("{}:{}:", file, number))) << text;
        ++refused;
      }
    }
    EXPECT_GT(refused, 100) << file;
  }
}

TEST(Property, AChangedCharacterNeverLeavesAnEquationAsItWas) {
  const std::string head = "param a = 0.3, b = 1.7, c = 2.9\n";
  const std::string equation = "b*x''+a*x'(t-c)=c/x-x^2(t-b)";
  const std::string_view alphabet = "abcxt123+-*/^()='";
  const auto original = meaning_of(Model::parse(head + equation));
  int read = 0;
  for (std::size_t place = 0; place < equation.size(); ++place) {
    for (const char other : alphabet) {
      if (other == equation[place]) continue;
      const std::string text = head + std::string(equation).replace(place, 1, 1, other);
      if (const std::string message = error_in(text); message != "(accepted)") {
        ASSERT_TRUE(message.starts_with("m.dde:2:")) << message;
        ASSERT_TRUE(message.ends_with('^')) << message;
        continue;
      }
      ASSERT_NE(meaning_of(Model::parse(text)), original) << text;
      ++read;
    }
  }
  EXPECT_GT(read, 50);
}

}  // namespace
}  // namespace hopfline::test
