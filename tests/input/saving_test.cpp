#include "cli/program.hpp"
#include "hopfline/check.hpp"
#include "input/reading.hpp"

namespace hopfline::test {
namespace {

template <typename Text>
std::string bytes_of(const Text& text, bool big_endian) {
  constexpr std::size_t kWidth = sizeof(text[0]);
  std::string bytes;
  for (const char32_t unit : text) {
    for (std::size_t k = 0; k < kWidth; ++k)
      bytes += static_cast<char>(unit >> (8 * (big_endian ? kWidth - 1 - k : k)));
  }
  return bytes;
}

TEST(Saving, WideEncodingsGiveTheSameTextWithOrWithoutAMark) {
  const std::u16string wide = u"param τ = 1, 𝑎 = 3\r\nx' = −𝑎*x(t - τ)";
  const std::string plain = "param τ = 1, 𝑎 = 3\r\nx' = −𝑎*x(t - τ)";
  for (const bool big_endian : {false, true}) {
    EXPECT_EQ(Model::parse(bytes_of(wide, big_endian)).text(), plain);
    EXPECT_EQ(Model::parse(bytes_of(u"\uFEFF" + wide, big_endian)).text(), plain);
    EXPECT_EQ(Model::parse(bytes_of(std::u32string(U"\uFEFFξ' = 1"), big_endian)).text(), "ξ' = 1");
  }
  EXPECT_EQ(Model::parse("\xEF\xBB\xBF" + plain).text(), plain);
  EXPECT_TRUE(contains(error_in(bytes_of(u"\uFEFF" + wide, false) + "x"), "cut off"));
}

TEST(Saving, Windows1252IsReadAndPointedOutUnlessInAComment) {
  const std::string text = "param \xB5 = 3\nx\x92 = \x96\xB5\xB7x\xB2";
  EXPECT_EQ(Model::parse(text).text(), "param µ = 3\nx’ = –µ·x²");
  EXPECT_EQ(first_rate(text), -12);
  EXPECT_TRUE(contains(warnings_in(text), "m.dde:1: this line is not UTF-8"));

  const std::string mixed = "ξ' = -ξ # d\xE9lai\x85 and more";
  EXPECT_EQ(Model::parse(mixed).text(), "ξ' = -ξ # délai… and more");
  EXPECT_EQ(warnings_in(mixed), "");
}

TEST(Saving, AnyLineEndingEndsACommentAndCountsAsALine) {
  for (const char* end : {"\n", "\r\n", "\r", "\u2028", "\u0085"}) {
    EXPECT_EQ(first_rate(fmt::format("# title{0}param\ta = 3 # rate{0}x' = a*x{0}\x1A", end)), 6);
    EXPECT_TRUE(contains(error_in(fmt::format("# title{0}{0}x' = y", end)), "m.dde:3:6:"));
    EXPECT_EQ(first_rate(fmt::format("par a=3{0}x'=a\\{0}*x{0}done{0}", end), "m.ode"), 6);
  }
}

TEST(Saving, OtherKindsOfFileAreNamed) {
  EXPECT_TRUE(contains(error_in("{\\rtf1\\ansi x' = -x}"), "rich text"));
  EXPECT_EQ(first_rate(std::string("x' = 3 # zero\0byte", 18)), 3);
  EXPECT_TRUE(contains(error_in("%PDF-1.7"), "PDF"));
  EXPECT_TRUE(contains(error_in(std::string("\x7F"
                                            "ELF\2\1\1\0\0\0\0\0\0",
                                            13)),
                       "not a text file"));
}

TEST_F(Program, ReadsStandardInputInEitherLanguage) {
  for (const std::string file : {"problems/mackey_glass.dde", "problems/mackey_glass.ode"}) {
    const Outcome piped = run("roots - --json <" + file);
    ASSERT_EQ(piped.status, 0) << piped.err;
    EXPECT_EQ(nlohmann::json::parse(piped.out)["roots"],
              nlohmann::json::parse(run("roots --json " + file).out)["roots"]);
  }
  EXPECT_TRUE(contains(run("roots - </dev/null").err, "<stdin>:1:1: the model has no equation"));
  std::ofstream(scratch / "c") << "model problems/wright.dde\nclaim stable";
  EXPECT_EQ(run("check - <$S/c").status, 0);
}

TEST_F(Program, ReadsClaimsAsWindowsSavesThem) {
  std::filesystem::create_directory(scratch / "mes modèles");
  std::ofstream(scratch / "mes modèles" / "à délai.ode") << "par Tau1=1\nX'=2.5e-3-delay(x,tau1)";
  std::ofstream(scratch / "a.claims") << bytes_of(
      std::u16string(u"\uFEFFmodel “mes modèles\\à délai.ode”;\r\nset τ₁ = 1.5\r\nclaim stable\r\n"
                     u"claim x = 2.45e−3 within 1e−4\r\nclaim x = 2.3e−3"),
      false);
  const CheckResult result = check(Claims::load(scratch / "a.claims"));
  ASSERT_EQ(result.claims.size(), 3U);
  EXPECT_EQ(result.claims[0].parameters, std::vector{1.5});
  EXPECT_EQ(result.claims[0].verdict, Verdict::Holds);
  EXPECT_EQ(result.claims[1].verdict, Verdict::Holds);
  EXPECT_EQ(result.claims[2].verdict, Verdict::Fails);
  EXPECT_EQ(result.claims[2].line, 5);
}

}  // namespace
}  // namespace hopfline::test
