#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>
#include <optional>

#include "arguments.hpp"
#include "console.hpp"
#include "hopfline/error.hpp"
#include "hopfline/output.hpp"

namespace hopfline::cli {
namespace {

constexpr int kDone = 0;
constexpr int kClaimNotUpheld = 1;
constexpr int kBadInput = 2;
constexpr int kGaveUp = 3;

int status_of(const CommonResult& result) { return result.complete ? kDone : kGaveUp; }

int status_of(const CheckResult& result) {
  const auto holds = [](const ClaimResult& claim) { return claim.verdict == Verdict::Holds; };
  if (!result.complete) return kGaveUp;
  return std::all_of(result.claims.begin(), result.claims.end(), holds) ? kDone : kClaimNotUpheld;
}

/// What all the commands take.
class Command {
 public:
  Command(CLI::App& program, const std::string& name, const std::string& purpose,
          const std::string& example, const std::string& input = "MODEL",
          const std::string& input_help = "The model file (.dde)")
      : app(program.add_subcommand(name, purpose)) {
    app->footer("Example:\n  " + example);
    app->add_option(input, file_, input_help)->required()->type_name("");
    add_list("--set", set_, "Parameter values, in place of the model's");
    add_list("--guess", guess_, "Where the search for the equilibrium starts");
    add_list("--init", init_, "Without a guess, take the equilibrium nearest to this");
    app->add_option("--tol", tolerance_, "Accuracy, relative to each quantity's own scale")
        ->capture_default_str()
        ->group(kGroup);
    app->add_flag("--json", json_, "Print the result as JSON")->group(kGroup);
    app->add_option("--out", out_, "Write result.json and CSV tables into this folder")
        ->type_name("DIR")
        ->group(kGroup);
  }

  /// Runs `analysis(input, options)` and delivers its result; returns the exit status.
  template <typename Input = Model, typename Options, typename Analysis>
  int run(Options options, Analysis analysis) const {
    static_cast<CommonOptions&>(options) = {parse_values(set_, "--set"),
                                            parse_values(guess_, "--guess"),
                                            parse_values(init_, "--init"), tolerance_};
    const Input input = Input::load(file_);
    if (out_) prepare_folder(*out_);
    const auto result = analysis(input, options);
    for (const std::string& warning : result.warnings) fmt::print(stderr, "warning: {}\n", warning);
    // Either destination may fail, and the other should still get the result.
    std::exception_ptr unsaved;
    try {
      if (out_) save(result, *out_);
    } catch (const OutputError&) {
      unsaved = std::current_exception();
    }
    print_result(json_ ? to_json(result) : to_text(result));
    if (unsaved) std::rethrow_exception(unsaved);
    return status_of(result);
  }

  CLI::App* app;

 private:
  static constexpr const char* kGroup = "Options of every command";

  void add_list(const std::string& name, std::vector<std::string>& values,
                const std::string& help) const {
    app->add_option(name, values, help)
        ->type_name("A=1,B=2")
        ->allow_extra_args(false)
        ->group(kGroup);
  }

  std::string file_;
  std::vector<std::string> set_, guess_, init_;
  double tolerance_ = CommonOptions().tolerance;
  bool json_ = false;
  std::optional<std::string> out_;
};

int run(int argc, char** argv) {
  CLI::App program("Continuation and bifurcations for delay differential equations.", "hopfline");
  program.set_version_flag("--version", fmt::format("hopfline {}", version()));
  program.require_subcommand(0, 1);
  program.footer(
      "Examples:\n"
      "  hopfline roots problems/refuge.dde --set tau1=0.7,tau2=0.8\n"
      "  hopfline trace problems/refuge.dde --vary tau2=0:0.7\n"
      "  hopfline chart problems/refuge.dde --vary tau1=0:6 --vary tau2=0:6\n"
      "  hopfline equilibria problems/two_teams.dde\n"
      "  hopfline check problems/wright.claims\n\n"
      "Exit status: 0 done; 1 a claim fails or is undecided; 2 bad input;\n"
      "3 the numerics gave up, and the result is partial.");

  Command roots_command(program, "roots", "The rightmost characteristic roots of the equilibrium",
                        "hopfline roots problems/refuge.dde --set tau1=0.7,tau2=0.8 --count 5");
  RootsOptions roots_options;
  auto* count =
      roots_command.app->add_option("--count", roots_options.count, "List this many roots")
          ->type_name("N");
  roots_command.app
      ->add_option("--right-of", roots_options.right_of,
                   "List all roots with at least this real part")
      ->type_name("R")
      ->excludes(count);

  roots_command.app->add_flag("--characteristic", roots_options.characteristic,
                              "Print the characteristic function, with numerical coefficients");

  Command equilibria_command(program, "equilibria",
                             "All the equilibria that a search finds, with their stability",
                             "hopfline equilibria problems/two_teams.dde");

  Command check_command(program, "check", "Verdicts on statements derived by hand",
                        "hopfline check problems/wright.claims", "CLAIMS",
                        "The claims file (.claims)");
  CheckOptions check_options;
  check_command.app->add_flag(
      "--characteristic", check_options.characteristic,
      "Print the characteristic function beside every claim about it, not only where one fails");

  Command trace_command(program, "trace",
                        "Equilibria, periodic orbits and their bifurcations in one parameter",
                        "hopfline trace problems/refuge.dde --vary tau2=0:0.7");
  TraceOptions trace_options;
  std::string range;
  trace_command.app->add_option("--vary", range, "The parameter and its range")
      ->type_name("P=A:B")
      ->required();
  trace_command.app->add_flag_callback(
      "--no-orbits", [&] { trace_options.orbits = false; }, "Trace equilibria only");
  trace_command.app
      ->add_option("--doublings", trace_options.doublings,
                   "Locate doublings on period multiples up to 2^(N-1)")
      ->type_name("N")
      ->capture_default_str();
  trace_command.app->add_flag(
      "--all", trace_options.all,
      "Also follow the orbits that are born where stability does not change");

  Command chart_command(program, "chart",
                        "Bifurcation curves and stability regions in a plane of two parameters",
                        "hopfline chart problems/refuge.dde --vary tau1=0:6 --vary tau2=0:6");
  ChartOptions chart_options;
  std::vector<std::string> ranges;
  chart_command.app->add_option("--vary", ranges, "A parameter and its range; give this twice")
      ->type_name("P=A:B")
      ->allow_extra_args(false)
      ->required();
  auto* orbits = chart_command.app->add_flag(
      "--orbits", chart_options.orbits,
      "Add the curves of period doublings, folds of cycles and torus points");
  chart_command.app
      ->add_option("--doublings", chart_options.doublings, "The number of successive doublings")
      ->type_name("N")
      ->capture_default_str()
      ->needs(orbits);

  try {
    program.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? kDone : kBadInput;
  }
  if (roots_command.app->parsed()) return roots_command.run(roots_options, roots);
  if (equilibria_command.app->parsed()) return equilibria_command.run(CommonOptions(), equilibria);
  if (check_command.app->parsed()) {
    return check_command.run<Claims>(check_options,
                                     [](const Claims& claims, const CheckOptions& options) {
                                       return check(claims, options, Console().observer());
                                     });
  }
  if (trace_command.app->parsed()) {
    trace_options.vary = parse_range(range);
    return trace_command.run(trace_options, [](const Model& model, const TraceOptions& options) {
      return trace(model, options, Console().observer());
    });
  }
  if (chart_command.app->parsed()) {
    if (ranges.size() != 2)
      throw InputError("--vary: a chart needs it exactly twice, once for each parameter");
    chart_options.vary = {parse_range(ranges[0]), parse_range(ranges[1])};
    return chart_command.run(chart_options, [](const Model& model, const ChartOptions& options) {
      return chart(model, options, Console().observer());
    });
  }
  fmt::print(stderr, "{}", program.help());
  return kBadInput;
}

int report(const std::exception& error, const char* prefix, int status) {
  std::fprintf(stderr, "%s%s\n", prefix, error.what());
  return status;
}

}  // namespace
}  // namespace hopfline::cli

int main(int argc, char** argv) {
  using namespace hopfline::cli;
  try {
    return run(argc, argv);
  } catch (const hopfline::InputError& error) {
    return report(error, "", kBadInput);
  } catch (const hopfline::OutputError& error) {
    return report(error, "", kBadInput);
  } catch (const std::exception& error) {
    return report(error, "hopfline could not go on: ", kGaveUp);
  }
}
