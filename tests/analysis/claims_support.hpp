#pragma once

#include "cli/program.hpp"
#include "hopfline/check.hpp"

namespace hopfline::test {

/// Claims about a model that is given by its text, or by the name of an example.
class WithClaims : public Program {
 protected:
  CheckResult checked(const std::string& model, const std::string& lines,
                      const CheckOptions& options = {}) const {
    std::filesystem::path file = HOPFLINE_ROOT "/problems/" + model + ".dde";
    if (model.find('=') != std::string::npos) {
      file = scratch / (model.ends_with("done") ? "m.ode" : "m.dde");
      std::ofstream(file) << model << '\n';
    }
    return check(Claims::parse(fmt::format("model {}\n{}", file.string(), lines), "c"), options);
  }

  /// Each claim's comment is its verdict, with "proved " before it if it is that.
  CheckResult expect(const std::string& model, const std::string& lines,
                     const CheckOptions& options = {}) const {
    CheckResult result = checked(model, lines, options);
    std::size_t place = 0;
    for (const ClaimResult& claim : result.claims) {
      place = lines.find("# ", place) + 2;
      EXPECT_EQ(fmt::format("{}{}", claim.proved ? "proved " : "", name_of(claim.verdict)),
                lines.substr(place, lines.find('\n', place) - place))
          << claim.text << "\n"
          << claim.note << "\n"
          << claim.proof;
    }
    return result;
  }
};

}  // namespace hopfline::test
