#include <memory>

#include "arguments.hpp"
#include "command.hpp"
#include "dynamics.hpp"
#include "numbers.hpp"

// Each function declares one command. What its arguments are parsed into lives on in its action.

namespace hopfline::cli {
namespace {

using Texts = std::vector<std::string>;

void add_roots(CLI::App& program, Commands& commands) {
  Command& command = commands.emplace_back(
      program, "roots", "The rightmost characteristic roots of the equilibrium",
      "hopfline roots problems/refuge.dde --set tau1=0.7,tau2=0.8 --count 5");
  const auto options = std::make_shared<RootsOptions>();
  auto* count = command.app->add_option("--count", options->count, "List this many roots")
                    ->transform(whole_number())
                    ->type_name("N");
  command.app
      ->add_option("--right-of", options->right_of, "List all roots with at least this real part")
      ->transform(real_number())
      ->type_name("R")
      ->excludes(count);
  command.app->add_flag("--characteristic", options->characteristic,
                        "Print the characteristic function, with numerical coefficients");
  command.action = [&command, options] { return command.run(*options, roots_with_observer); };
}

void add_equilibria(CLI::App& program, Commands& commands) {
  Command& command = commands.emplace_back(
      program, "equilibria", "All the equilibria that a search finds, with their stability",
      "hopfline equilibria problems/two_teams.dde");
  command.action = [&command] { return command.run(CommonOptions(), equilibria_with_observer); };
}

void add_check(CLI::App& program, Commands& commands) {
  Command& command =
      commands.emplace_back(program, "check", "Verdicts on statements derived by hand",
                            "hopfline check problems/wright.claims", "CLAIMS",
                            "The claims file (.claims); - for standard input");
  const auto options = std::make_shared<CheckOptions>();
  command.app->add_flag(
      "--characteristic", options->characteristic,
      "Print the characteristic function beside every claim about it, not only where one fails");
  command.app->add_flag("--prove", options->prove, "Try to prove each verdict in ball arithmetic");
  command.add_threads(options->threads);
  command.action = [&command, options] { return command.run<Claims>(*options, check); };
}

void add_trace(CLI::App& program, Commands& commands) {
  Command& command = commands.emplace_back(
      program, "trace", "Equilibria, periodic orbits and their bifurcations in one parameter",
      "hopfline trace problems/refuge.dde --vary tau2=0:0.7");
  const auto options = std::make_shared<TraceOptions>();
  const auto range = std::make_shared<std::string>();
  command.app->add_option("--vary", *range, "The parameter and its range")
      ->type_name("P=A:B")
      ->required();
  command.app->add_flag_callback(
      "--no-orbits", [options] { options->orbits = false; }, "Trace equilibria only");
  command.app->add_flag_callback(
      "--no-simulation", [options] { options->simulation = false; },
      "Trace only what is connected to the starting equilibrium within the range");
  command.app
      ->add_option("--doublings", options->doublings,
                   "Locate doublings on period multiples up to 2^(N-1)")
      ->transform(whole_number())
      ->type_name("N")
      ->capture_default_str();
  command.app->add_flag("--all", options->all,
                        "Also follow the orbits that are born where stability does not change");
  command.app
      ->add_flag("--from-simulation", options->from_simulation,
                 "Also follow the orbit that a simulation at the model's own values settles on")
      ->excludes("--no-orbits");
  command.add_threads(options->threads);
  command.action = [&command, options, range] {
    options->vary = parse_range(*range);
    return command.run(*options, trace);
  };
}

void add_chart(CLI::App& program, Commands& commands) {
  Command& command = commands.emplace_back(
      program, "chart", "Bifurcation curves and stability regions in a plane of two parameters",
      "hopfline chart problems/refuge.dde --vary tau1=0:6 --vary tau2=0:6");
  const auto options = std::make_shared<ChartOptions>();
  const auto ranges = std::make_shared<Texts>();
  command.app->add_option("--vary", *ranges, "A parameter and its range; give this twice")
      ->type_name("P=A:B")
      ->allow_extra_args(false)
      ->required();
  auto* orbits =
      command.app->add_flag("--orbits", options->orbits,
                            "Add the curves of period doublings, folds of cycles and torus points");
  command.app->add_option("--doublings", options->doublings, "The number of successive doublings")
      ->transform(whole_number())
      ->type_name("N")
      ->capture_default_str()
      ->needs(orbits);
  command.app
      ->add_flag("--all", options->all,
                 "Also the curves between unstable orbits, wherever those are born")
      ->needs(orbits);
  command.app
      ->add_option("--where", options->where,
                   "Chart only the part of the box where this holds, as in \"b > a\"")
      ->type_name("INEQUALITY");
  command.add_threads(options->threads);
  command.action = [&command, options, ranges] {
    if (ranges->size() != 2)
      throw InputError("--vary: a chart needs it exactly twice, once for each parameter");
    options->vary = {parse_range(ranges->front()), parse_range(ranges->back())};
    return command.run(*options, chart);
  };
}

}  // namespace

void add_analyses(CLI::App& program, Commands& commands) {
  for (const auto add : {add_roots, add_equilibria, add_trace, add_chart, add_check, add_simulate,
                         add_lyapunov, add_sweep})
    add(program, commands);
}

}  // namespace hopfline::cli
