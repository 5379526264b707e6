// The command that a result came from.

#include <fmt/format.h>

#include <algorithm>

#include "output/page/sections.hpp"

namespace hopfline::detail::report {
namespace {

class Words {
 public:
  void add(std::string_view word) {
    const auto harmless = [](unsigned char c) {
      return c >= 0x80 || std::isalnum(c) != 0 ||
             std::string_view("_-+=:,./").find(static_cast<char>(c)) != std::string_view::npos;
    };
    const bool bare = !word.empty() && std::all_of(word.begin(), word.end(), harmless);
    text_ += bare ? " " : " '";
    for (const char c : word) text_ += c == '\'' ? "'\\''" : std::string(1, c);
    if (!bare) text_ += '\'';
  }
  void flag(std::string_view name, bool given) {
    if (given) add(name);
  }
  template <typename Value>
  void option(std::string_view name, const Value& value, bool given = true) {
    flag(name, given);
    flag(fmt::to_string(value), given);
  }
  template <typename Value>
  void option(std::string_view name, const std::optional<Value>& value) {
    if (value) option(name, *value);
  }
  void option(std::string_view name, const Values& values) {
    std::vector<std::string> items;
    for (const auto& [key, value] : values) items.push_back(fmt::format("{}={}", key, value));
    option(name, fmt::join(items, ","), !items.empty());
  }
  void vary(const Range& range, std::string_view more = "") {
    option("--vary", fmt::format("{}={}:{}{}", range.parameter, range.low, range.high, more));
  }
  const std::string& text() const { return text_; }

 private:
  std::string text_ = "hopfline";
};

void add_options(Words& /*words*/, const CommonOptions& /*options*/) {}

void add_options(Words& words, const RootsOptions& options) {
  words.option("--count", options.count);
  words.option("--right-of", options.right_of);
  words.flag("--characteristic", options.characteristic);
}

void add_options(Words& words, const TraceOptions& options) {
  words.vary(options.vary);
  words.flag("--no-orbits", !options.orbits);
  words.option("--doublings", options.doublings, options.doublings != TraceOptions().doublings);
  words.flag("--all", options.all);
  words.flag("--from-simulation", options.from_simulation);
}

void add_options(Words& words, const ChartOptions& options) {
  for (const Range& range : options.vary) words.vary(range);
  words.flag("--orbits", options.orbits);
  words.option("--doublings", options.doublings,
               options.orbits && options.doublings != ChartOptions().doublings);
}

void add_options(Words& words, const CheckOptions& options) {
  words.flag("--characteristic", options.characteristic);
}

void add_options(Words& words, const SimulateOptions& options) {
  words.option("--time", options.time);
  words.option("--dt", options.dt);
}

void add_options(Words& words, const LyapunovOptions& options) {
  words.option("--count", options.count, options.count != LyapunovOptions().count);
  words.option("--time", options.time);
  words.option("--accuracy", options.accuracy);
}

void add_options(Words& words, const SweepOptions& options) {
  for (const Grid& grid : options.vary) words.vary(grid, fmt::format(":{}", grid.count));
  words.option("--observe", options.observe, !options.observe.empty());
  words.option("--carry", name_of(options.carry), options.carry != Carry::None);
}

}  // namespace

std::string_view command_of(const Result& result) {
  constexpr std::array<std::string_view, std::variant_size_v<Result>> kCommands{
      "roots", "equilibria", "trace", "chart", "check", "simulate", "lyapunov", "sweep"};
  return kCommands[result.index()];
}

std::string command_line(const Result& result) {
  const auto* checked = std::get_if<CheckResult>(&result);
  const std::string& file = checked != nullptr ? checked->file : common_of(result).model.name();
  Words words;
  words.add(command_of(result));
  words.add(file.size() > 1 && file.starts_with('-') ? "./" + file : file);
  std::visit(
      [&](const auto& held) {
        const CommonOptions& options = held.options;
        add_options(words, held.options);
        words.option("--set", options.set);
        words.option("--guess", options.guess);
        words.option("--init", options.init);
        words.option("--tol", options.tolerance, options.tolerance != CommonOptions().tolerance);
      },
      result);
  return words.text();
}

const CommonResult& common_of(const Result& result) {
  return std::visit([](const CommonResult& common) -> const CommonResult& { return common; },
                    result);
}

std::vector<Range> varied_in(const Result& result) {
  if (const auto* traced = std::get_if<TraceResult>(&result)) return {traced->options.vary};
  if (const auto* charted = std::get_if<ChartResult>(&result))
    return {charted->options.vary.begin(), charted->options.vary.end()};
  if (const auto* swept = std::get_if<SweepResult>(&result))
    return {swept->options.vary.begin(), swept->options.vary.end()};
  return {};
}

}  // namespace hopfline::detail::report
