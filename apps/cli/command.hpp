#pragma once

#include <CLI/CLI.hpp>
#include <deque>
#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "console.hpp"
#include "hopfline/error.hpp"
#include "hopfline/output.hpp"

namespace hopfline::cli {

constexpr int kDone = 0;
constexpr int kClaimNotUpheld = 1;
constexpr int kBadInput = 2;
constexpr int kGaveUp = 3;

int status_of(const CommonResult& result);
int status_of(const CheckResult& result);
void print_warnings(const CommonResult& result);

/// A command that analyses a model: the options that all of them take, and the result's delivery.
class Command {
 public:
  Command(CLI::App& program, const std::string& name, const std::string& purpose,
          const std::string& example, const std::string& input = "MODEL",
          const std::string& input_help =
              "The model file (.dde, or XPPAUT's .ode); - for standard input");

  void add_threads(int& threads) const;

  /// Reads the input, fills in the common options, and checks that the result can be saved.
  template <typename Input = Model>
  Input prepare(CommonOptions& options) const {
    options = common_options();
    Input input = Input::load(file_);
    if (out) prepare_folder(*out, app->get_name());
    return input;
  }

  /// Prints and saves the result; returns the exit status.
  template <typename Result>
  int deliver(const Result& result) const {
    print_warnings(result);
    // Either destination may fail, and the other should still get the result.
    std::exception_ptr unsaved;
    try {
      if (out) save(result, *out);
    } catch (const OutputError&) {
      unsaved = std::current_exception();
    }
    print_result(json_ ? to_json(result) : to_text(result));
    if (unsaved) std::rethrow_exception(unsaved);
    return status_of(result);
  }

  /// Runs `analysis(input, options, observer)` and delivers its result.
  template <typename Input = Model, typename Options, typename Analysis>
  int run(Options options, Analysis analysis) const {
    const auto input = prepare<Input>(options);
    const auto result = analysis(input, options, Console().observer());
    return deliver(result);
  }

  CLI::App* app;
  std::optional<std::string> out;
  std::function<int()> action;  ///< What the command does once its arguments are parsed.

 private:
  CommonOptions common_options() const;

  std::string file_;
  std::vector<std::string> set_, guess_, init_;
  double tolerance_ = CommonOptions().tolerance;
  bool json_ = false;
};

/// The parser holds pointers into a command, so commands must not move.
using Commands = std::deque<Command>;

/// Adds every command that computes something.
void add_analyses(CLI::App& program, Commands& commands);

}  // namespace hopfline::cli
