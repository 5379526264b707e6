// Output on other people's machines: under their locale, and through their LaTeX.

#include <clocale>
#include <locale>

#include "cli/program.hpp"
#include "hopfline/output.hpp"

namespace hopfline::test {
namespace {

using Portability = Program;

bool succeeds(const std::string& command) { return std::system(command.c_str()) == 0; }

TEST_F(Portability, NothingDependsOnTheLocale) {
  if (!succeeds(fmt::format("localedef -i de_DE -f UTF-8 '{}/de_DE.UTF-8' 2>/dev/null",
                            scratch.string())))
    GTEST_SKIP() << "the sources of the locales are not installed";
  const auto everything = [&](const std::string& name) {
    const Result result = trace_orbits(problem("refuge"), {"tau2", 0, 0.4});
    save(parse_result(to_json(result)), scratch / name);
    std::map<std::string, std::string> files{{"terminal", to_text(result)}};
    for (const auto& file : std::filesystem::directory_iterator(scratch / name))
      files[file.path().filename()] = read_file(file.path());
    return files;
  };
  const auto plain = everything("plain");
  setenv("LOCPATH", scratch.c_str(), 1);
  ASSERT_NE(std::setlocale(LC_ALL, "de_DE.UTF-8"), nullptr);
  struct Comma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    std::string do_grouping() const override { return "\3"; }
  };
  std::locale::global(std::locale(std::locale::classic(), new Comma));
  const std::string point = std::localeconv()->decimal_point;
  const auto german = everything("german");
  std::locale::global(std::locale::classic());
  unsetenv("LOCPATH");

  EXPECT_EQ(point, ",");
  EXPECT_TRUE(contains(german.at("table.tex"), "0.0814"));
  for (const auto& [name, text] : plain) EXPECT_TRUE(german.at(name) == text) << name;
}

TEST_F(Portability, TablesWithPastedUnicodeCompile) {
  if (!succeeds("command -v pdflatex >/dev/null")) GTEST_SKIP() << "pdflatex is not installed";
  std::ofstream(scratch / "m.dde") << "param 𝜏 = 1, ϱ = 2, д_1 = 1\nẋ = −ϱ⋅д_1∗x(t − 𝜏)\n";
  std::ofstream(scratch / "m.claims")
      << "model m.dde\nclaim ϱ⁻¹ = 0.5\nclaim ϱ⋅𝜏∗д_1 > 10⁻³ # 100% & {\n";
  ASSERT_EQ(run("check \"$S/m.claims\" --out \"$S/a\"").status, 0);
  ASSERT_EQ(run("trace \"$S/m.dde\" --vary 𝜏=0:1 --no-orbits --out \"$S/b\"").status, 0);
  ASSERT_EQ(run("sweep \"$S/m.dde\" --vary д_1=0.1:0.2:2 --out \"$S/c\"").status, 0);
  std::ofstream(scratch / "paper.tex") << R"(\documentclass{article}\begin{document}
\input{a/table}\input{b/table}\input{c/table}\end{document})";
  EXPECT_TRUE(succeeds(
      fmt::format("cd '{}' && pdflatex -halt-on-error paper >log </dev/null", scratch.string())))
      << read_file(scratch / "log");
}

}  // namespace
}  // namespace hopfline::test
