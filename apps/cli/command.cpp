#include "command.hpp"

#include <algorithm>

#include "arguments.hpp"
#include "numbers.hpp"

namespace hopfline::cli {

int status_of(const CommonResult& result) { return result.complete ? kDone : kGaveUp; }

int status_of(const CheckResult& result) {
  const auto holds = [](const ClaimResult& claim) { return claim.verdict == Verdict::Holds; };
  if (!result.complete) return kGaveUp;
  return std::all_of(result.claims.begin(), result.claims.end(), holds) ? kDone : kClaimNotUpheld;
}

Command::Command(CLI::App& program, const std::string& name, const std::string& purpose,
                 const std::string& example, const std::string& input,
                 const std::string& input_help)
    : app(program.add_subcommand(name, purpose)) {
  constexpr const char* kGroup = "Options of every command";
  const auto add_list = [&](const char* option, std::vector<std::string>& values,
                            const char* help) {
    app->add_option(option, values, help)
        ->type_name("A=1,B=2")
        ->allow_extra_args(false)
        ->group(kGroup);
  };
  app->footer("Example:\n  " + example);
  app->add_option(input, file_, input_help)->required()->type_name("");
  add_list("--set", set_, "Parameter values in place of the model's; B=2*A ties B to A");
  add_list("--guess", guess_, "Where the search for the equilibrium starts");
  add_list("--init", init_,
           "A constant history; without a guess, the equilibrium nearest to it is taken");
  app->add_option("--tol", tolerance_, "Accuracy, relative to each quantity's own scale")
      ->transform(real_number())
      ->capture_default_str()
      ->group(kGroup);
  app->add_flag("--json", json_, "Print the result as JSON")->group(kGroup);
  app->add_option("--out", out,
                  "Write result.json, tables, figures and index.html into this folder")
      ->type_name("DIR")
      ->group(kGroup);
}

void Command::add_threads(int& threads) const {
  app->add_option("--threads", threads, "Use this many threads; by default, all the cores")
      ->transform(whole_number())
      ->type_name("N");
}

CommonOptions Command::common_options() const {
  return {.guess = parse_values(guess_, "--guess"),
          .init = parse_values(init_, "--init"),
          .tolerance = tolerance_,
          .tie = parse_formulas(set_, "--set")};
}

void print_warnings(const CommonResult& result) {
  for (const std::string& warning : result.warnings) print_aside("warning: " + warning + "\n");
}

}  // namespace hopfline::cli
