#include <fmt/core.h>

#include <cstdio>

#include "command.hpp"

namespace hopfline::cli {
namespace {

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

  Commands commands;
  add_analyses(program, commands);

  try {
    program.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? kDone : kBadInput;
  }
  for (const Command& command : commands) {
    if (command.app->parsed()) return command.action();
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
