#include "cli/program.hpp"
#include "output/samples.hpp"

namespace hopfline::test {
namespace {

/// Opens a page in headless Chromium, with the checks of browser_test.js added to it.
class Browser : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    if (std::system("command -v chromium >/dev/null") != 0) GTEST_SKIP() << "needs chromium";
  }

  void expect_sound(const Result& result, const std::string& checks) const {
    std::string page = to_html(result);
    page.insert(page.find("<title>"),
                fmt::format("<script>{}\naddEventListener('load', () => check({}));</script>",
                            read_file(HOPFLINE_ROOT "/tests/output/browser_test.js"), checks));
    std::ofstream(scratch / "index.html") << page;
    // No name resolves, so that the browser itself stays off the network too.
    ASSERT_EQ(
        std::system(
            fmt::format(
                "cd '{0}' && chromium --headless --no-sandbox --disable-gpu --window-size=1200,900 "
                "--user-data-dir=profile --host-resolver-rules='MAP * ~NOTFOUND' "
                "--enable-logging=stderr "
                "--dump-dom 'file://{0}/index.html' >dom 2>log",
                scratch.string())
                .c_str()),
        0);
    const std::string dom = read_file(scratch / "dom");
    const std::string log = read_file(scratch / "log");
    EXPECT_TRUE(contains(dom.substr(0, dom.find("<head>")), "data-outcome=\"passed\""));
    EXPECT_EQ(log.find("CONSOLE"), std::string::npos) << log.substr(log.find("CONSOLE"));
  }
};

TEST_F(Browser, ADiagramCanBeReadZoomedAndClicked) { expect_sound(released("trace"), "diagram"); }
TEST_F(Browser, TheExponentsFollowAZoomOfTheAttractors) {
  expect_sound(with_attractors(), "attractors");
}
TEST_F(Browser, AChartCanBeReadAndZoomed) { expect_sound(released("chart"), "chart"); }

}  // namespace
}  // namespace hopfline::test
