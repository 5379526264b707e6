// The accounts of a simulation and of its Lyapunov exponents.

#include "model/definition.hpp"
#include "output/account/account.hpp"

namespace hopfline::detail::report {
namespace {

double ranges_start(const SimulateResult& result) {
  return result.minimum.empty() ? result.time.back() / 2 : result.range_since;
}

/// Of the k-th state or auxiliary quantity; NaN if it has gaps. Older results have only samples.
Extent late_range(const SimulateResult& result, std::size_t k, const std::vector<double>& values) {
  if (k < result.minimum.size() && k < result.maximum.size())
    return {result.minimum[k], result.maximum[k]};
  const std::vector<double>& time = result.time;
  const auto first =
      std::lower_bound(time.begin(), time.end() - 1, ranges_start(result)) - time.begin();
  const std::vector<double> late(values.begin() + first, values.end());
  if (std::ranges::any_of(late, [](double value) { return std::isnan(value); })) return {NAN, NAN};
  return {std::ranges::min(late), std::ranges::max(late)};
}

Table states_table(const SimulateResult& result) {
  Table table{.header = {"state", "at t = 0", "at t = " + number(result.time.back()),
                         "range since t = " + number(ranges_start(result))},
              .minor_rows = "  ...\n"};
  const auto add = [&](const std::string& name, const std::vector<double>& values) {
    const Extent range = late_range(result, table.rows.size(), values);
    table.add({name, number(values.front()), number(values.back()),
               std::isnan(range.low) ? "not always defined" : span_text(range)},
              table.rows.size() >= kMostRowsTyped);
  };
  for (std::size_t j = 0; j < result.state.size(); ++j)
    add(result.model.states()[j], result.state[j]);
  for (const Auxiliary& quantity : result.auxiliary) add(quantity.name + " (aux)", quantity.values);
  return table;
}

Text late_ranges(const SimulateResult& result, const Notation& names) {
  std::vector<Text> ranges;
  for (const std::size_t state : states_to_show(result.state, 3)) {
    const Extent extent = late_range(result, state, result.state[state]);
    const Text low = significant(extent.low, 4);
    const Text high = significant(extent.high, 4);
    const Text name = names(result.model.states()[state]);
    ranges.push_back(plain(low) == plain(high)
                         ? phrase("of {} are all {} to four digits", {name, low})
                         : phrase("of {} lie between {} and {}", {name, low, high}));
  }
  return listed(ranges);
}

/// One interval in twenty misses the value, so a sign takes twice its half width.
int sign_of(double exponent, double error) {
  if (std::abs(exponent) <= 2 * error) return 0;
  return exponent > 0 ? 1 : -1;
}

/// The page's is a sentence about the largest exponent.
Cell meaning_of(int sign, const LyapunovResult& result) {
  if (sign > 0) {
    return {
        "It is positive beyond its error bar: nearby solutions separate exponentially, which for a "
        "bounded solution is the mark of chaos.",
        "positive"};
  }
  if (sign < 0)
    return {"It is negative beyond its error bar: nearby solutions draw together.", "negative"};
  if (result.model.definition().classes.forced) {
    return {
        "It cannot be told from zero, which under forcing is the value for a quasiperiodic "
        "solution.",
        "not told from zero"};
  }
  return {
      "It cannot be told from zero, which is the value for a periodic or quasiperiodic solution.",
      "not told from zero"};
}

/// The phase of the forcing is no state, and has no exponent.
const char* of_what(const LyapunovResult& result) {
  return result.model.definition().classes.forced ? " of the stroboscopic map" : "";
}

std::vector<Text> answer_of(const LyapunovResult& result) {
  const int sign = sign_of(result.exponents[0], result.errors[0]);
  Text text = phrase("The largest Lyapunov exponent is {} per unit time.",
                     {with_error(result.exponents[0], result.errors[0])});
  if (result.complete && std::isfinite(result.errors[0] + result.exponents[0])) {
    text += " " + meaning_of(sign, result).set;
    if (result.dimension && sign > 0)
      text += phrase(" The Kaplan–Yorke dimension{} is about {}.",
                     {of_what(result), significant(*result.dimension, 3)});
  }
  if (!(result.time > 0)) return {text};
  return {text, phrase("This is an average over a time of {}, after a transient of {}, along the "
                       "solution from one history. Error bars are 95% intervals.",
                       {significant(result.time, 3), significant(result.transient, 3)})};
}

}  // namespace

void tell(Account& account, const SimulateResult& result, const Notation& names) {
  account.answer = {"No step of the solution was computed."};
  if (result.time.empty()) return;
  if (!result.equilibrium.state.empty())
    account.terminal = fmt::format("The history is near the equilibrium {}.\n",
                                   state_text(result.model, result.equilibrium.state));
  account.terminal += fmt::format("{} steps; --json and --out give the solution at {} times.\n",
                                  result.steps, result.time.size());
  account.add(states_table(result));
  if (result.time.size() < 2 || result.state.empty()) return;
  account.answer = {
      phrase("The solution was followed from {}\u00A0=\u00A0{} to {}{}. From {} on, the values {}.",
             {names("t"), significant(result.time.front(), 6), significant(result.time.back(), 6),
              result.complete ? "" : ", where it stopped early",
              significant(ranges_start(result), 4), late_ranges(result, names)}),
      "This is one solution from one history; it does not show what the model does in the long run "
      "or from another."};
}

void tell(Account& account, const LyapunovResult& result, const Notation& /*names*/) {
  if (result.exponents.empty()) {
    account = {.answer = {"No Lyapunov exponent was obtained."},
               .terminal = "No exponent could be computed.\n"};
    return;
  }
  account.answer = answer_of(result);
  const std::string aim = fmt::format("\n(the run was to reach ± {}{})", number(result.accuracy),
                                      result.options.accuracy ? "" : " or 1%");
  account.terminal = fmt::format(
      "Lyapunov exponents per unit time, with 95% intervals, over t = {} after a transient of "
      "{}{}:\n",
      number(result.time), number(result.transient), result.accuracy > 0 ? aim : "");
  Table table{
      "Lyapunov exponents",
      {{"no.", "exponent"}, {"exponent, with its 95% interval", " value"}, terminal_only("sign")}};
  for (std::size_t k = 0; k < result.exponents.size(); ++k) {
    Cell value = exponent_cell(result.exponents[k], result.errors[k]);
    if (!value.on_terminal.starts_with('-')) value.on_terminal.insert(0, 1, ' ');
    table.add({{k + 1, fmt::format("λ{}", k + 1)},
               value,
               meaning_of(sign_of(result.exponents[k], result.errors[k]), result)});
  }
  account.add(std::move(table));
  account.print(
      result.dimension
          ? fmt::format("Kaplan-Yorke dimension{}: {:.3g}\n", of_what(result), *result.dimension)
          : "The Kaplan-Yorke dimension needs enough exponents for a negative sum; see --count.\n");
}

}  // namespace hopfline::detail::report
