#include <map>
#include <memory>

#include "arguments.hpp"
#include "command.hpp"
#include "dynamics.hpp"
#include "numbers.hpp"
#include "team.hpp"

namespace hopfline::cli {
namespace {

/// "P=A:B:N".
Grid parse_grid(const std::string& text) {
  if (std::count(text.begin(), text.end(), ':') != 2) {
    throw InputError("--vary: expected NAME=LOW:HIGH:COUNT, as in --vary tau=0:2:100, but found '" +
                     text + "'");
  }
  const std::size_t colon = text.rfind(':');
  const Range range = parse_range(text.substr(0, colon));
  const double count = evaluate_constant(text.substr(colon + 1), "--vary " + range.parameter);
  if (count != std::floor(count))
    throw InputError("--vary: the number of values must be a whole number in '" + text + "'");
  return {range, static_cast<int>(std::clamp(count, -2e9, 2e9))};
}

}  // namespace

void add_simulate(CLI::App& program, Commands& commands) {
  Command& command = commands.emplace_back(
      program, "simulate", "The solution that starts from the model's history",
      "hopfline simulate problems/refuge.dde --set tau2=0.6 --time 200");
  const auto options = std::make_shared<SimulateOptions>();
  command.app->add_option("--time", options->time, "The final time")
      ->transform(real_number())
      ->type_name("T");
  command.app
      ->add_option("--dt", options->dt,
                   "The spacing of the output; it does not change the solution")
      ->transform(real_number())
      ->type_name("STEP");
  command.action = [&command, options] { return command.run(*options, simulate); };
}

void add_lyapunov(CLI::App& program, Commands& commands) {
  Command& command =
      commands.emplace_back(program, "lyapunov", "The leading Lyapunov exponents, with error bars",
                            "hopfline lyapunov problems/mackey_glass.dde --count 3");
  const auto options = std::make_shared<LyapunovOptions>();
  command.app->add_option("--count", options->count, "This many exponents")
      ->transform(whole_number())
      ->type_name("N")
      ->capture_default_str();
  auto* accuracy =
      command.app
          ->add_option("--accuracy", options->accuracy, "Run until the error bars are this small")
          ->transform(real_number())
          ->type_name("E");
  command.app->add_option("--time", options->time, "Average over this time instead")
      ->transform(real_number())
      ->type_name("T")
      ->excludes(accuracy);
  command.action = [&command, options] { return command.run(*options, lyapunov); };
}

void add_sweep(CLI::App& program, Commands& commands) {
  Command& command = commands.emplace_back(
      program, "sweep", "The long-term behaviour on a grid: an orbit diagram or a regime map",
      "hopfline sweep problems/refuge.dde --vary tau2=0.03:0.66:22 --observe y");
  const auto options = std::make_shared<SweepOptions>();
  const auto grids = std::make_shared<std::vector<std::string>>();
  const auto carry = std::make_shared<std::string>();
  command.app
      ->add_option("--vary", *grids,
                   "A parameter, its range and the number of values; once or twice")
      ->type_name("P=A:B:N")
      ->allow_extra_args(false)
      ->required();
  command.app
      ->add_option("--observe", options->observe,
                   "The state whose maxima are recorded; by default the first")
      ->type_name("X");
  command.app
      ->add_option(
          "--carry", *carry,
          "Start each cell where its neighbour ended, as the first parameter goes up or down")
      ->type_name("")
      ->check(CLI::IsMember({"up", "down"}));
  command.add_threads(options->threads);
  command.action = [&command, options, grids, carry] {
    for (const std::string& text : *grids) options->vary.push_back(parse_grid(text));
    if (!carry->empty()) options->carry = *carry == "up" ? Carry::Up : Carry::Down;
    const Model model = command.prepare(*options);
    if (command.out) options->checkpoint = *command.out;
    const Launch launch;
    if (launch.idle) return kDone;
    options->team = launch.team;
    if (options->threads == 0) options->threads = launch.threads;
    const SweepResult result = sweep(model, *options, Console().observer());
    return launch.team.rank == 0 ? command.deliver(result) : kDone;
  };
}

}  // namespace hopfline::cli
