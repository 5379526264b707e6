#include "output/read/read.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "hopfline/error.hpp"
#include "model/definition.hpp"

namespace hopfline::detail::report {
namespace {

/// Version 0.1.0 took every file for our own language, even one named as XPPAUT's are.
Model parse_stored(const std::string& text, const std::string& name) {
  try {
    return Model::parse(text, name);
  } catch (const InputError&) {
    if (name.ends_with(".dde")) throw;
    return Model::parse(text, name + ".dde");
  }
}

Model read_model(const Entry& entry) {
  const std::string text = entry["text"].text();
  const std::string name = entry["name"].text();
  std::optional<Model> model;
  try {
    model = parse_stored(text, name);
  } catch (const InputError& error) {
    entry["text"].fail(fmt::format("cannot be read as a model:\n{}", error.what()));
  }
  if (entry["states"].list(&Entry::text) != model->states())
    entry["states"].fail("are not those of the model's text");
  return *model;
}

CommonResult read_common(const Entry& root, std::string_view state_key) {
  CommonResult result{read_model(root["model"])};
  const Names& states = result.model.states();
  const std::string status = root["status"].text();
  if (status != "complete" && status != "partial")
    root["status"].fail("must be 'complete' or 'partial'");
  result.complete = status == "complete";
  result.warnings = root["warnings"].list(&Entry::text);
  result.parameters = read_named(root["parameters"], result.model.parameters());
  if (result.parameters.size() != result.model.parameters().size())
    root["parameters"].fail("must be an object");
  if (state_key.empty()) return result;
  result.equilibrium = {
      read_named(root[state_key], states), root["state_from"].text() == "guess",
      root["other_states"].list([&](const Entry& state) { return read_named(state, states); })};
  return result;
}

std::vector<CharacteristicTerm> read_characteristic(const Entry& owner) {
  if (!owner.has("characteristic")) return {};
  return owner["characteristic"].list([](const Entry& term) {
    return CharacteristicTerm{term["delay"].number(), term["coefficients"].numbers()};
  });
}

RootsResult read_roots(const Entry& root) {
  const Entry options = root["options"];
  RootsResult result{read_common(root, "state"), {read_options(options)}};
  if (options.has("count")) result.options.count = options["count"].count();
  result.options.right_of = options["right_of"].optional_number();
  result.options.characteristic = options.has("characteristic") && options["characteristic"].flag();
  result.roots = root["roots"].complexes();
  result.errors = root["errors"].sized(result.roots.size()).list(&Entry::error);
  result.confirmed_right_of = root["confirmed_right_of"].optional_number();
  if (result.confirmed_right_of || root.has("unstable")) result.unstable = root["unstable"].count();
  result.on_axis = root["on_axis"].count();
  result.characteristic = read_characteristic(root);
  return result;
}

EquilibriaResult read_equilibria(const Entry& root) {
  EquilibriaResult result{read_common(root, ""), read_options(root["options"])};
  result.equilibria = root["equilibria"].list([&](const Entry& e) {
    if (e["state"].is_null()) e["state"].fail("must be an object");
    return ListedEquilibrium{read_named(e["state"], result.model.states()),
                             e["isolated"].flag(),
                             e["unstable"].count(),
                             e["on_axis"].count(),
                             e["confirmed"].flag(),
                             e["roots"].complexes()};
  });
  return result;
}

/// The text for --set that leads from the model's own values to these.
std::string settings_for(const Model& model, const std::vector<double>& values) {
  Names settings;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k] != model.definition().defaults[k])
      settings.push_back(fmt::format("{}={}", model.parameters()[k], values[k]));
  }
  return fmt::to_string(fmt::join(settings, ","));
}

ClaimResult read_claim(const Entry& entry, const Model& model) {
  ClaimResult claim{entry["line"].count(), entry["text"].text(),
                    entry["verdict"].named(Verdict::Undecided)};
  if (entry.has("left")) {
    claim.comparison = Comparison{entry["left"].complex(), entry["right"].complex(),
                                  entry["error"].error(), entry["tolerance"].error()};
  }
  claim.points = entry["points"].count();
  claim.failures = entry["failures"].count();
  claim.lines_followed = entry["lines_followed"].count();
  claim.note = entry["note"].optional_text();
  if (entry.has("cause")) claim.cause = entry["cause"].named(Slip::FrozenEquilibrium);
  claim.explanation = entry["explanation"].optional_text();
  claim.guess = entry["guess"].optional_text();
  claim.parameters = read_named(entry["parameters"], model.parameters());
  claim.state = read_named(entry["state"], model.states());
  claim.counterexample = entry["counterexample"].optional_text();
  if (claim.verdict == Verdict::Undecided) {
    claim.counterexample = entry.has("undecided_at") ? entry["undecided_at"].text()
                                                     : settings_for(model, claim.parameters);
  }
  if (entry.has("dlambda")) {
    const Entry d = entry["dlambda"];
    claim.derivative =
        RootDerivative{d["total"].complex(), d["by_differences"].complex(),
                       d["frozen_coefficients"].complex(), d["frozen_equilibrium"].complex()};
  }
  claim.characteristic = read_characteristic(entry);
  return claim;
}

CheckResult read_check(const Entry& root) {
  CheckResult result{read_common(root, "state"),
                     {read_options(root["options"]), root["options"]["characteristic"].flag()},
                     root["claims_file"]["name"].text(),
                     root["claims_file"]["text"].text()};
  result.claims =
      root["claims"].list([&](const Entry& claim) { return read_claim(claim, result.model); });
  return result;
}

SimulateResult read_simulation(const Entry& root) {
  const Entry options = root["options"];
  SimulateResult result{
      read_common(root, "equilibrium"),
      {read_options(options), options["time"].optional_number(), options["dt"].optional_number()},
      read_times(root["t"])};
  result.state = read_columns(root["state"], result.model.states(), result.time.size());
  result.steps = root["steps"].whole(0, 1L << 53);
  for (const std::string& name : result.model.definition().auxiliaries)
    result.auxiliary.push_back({name, root["auxiliary"][name].sized(result.time.size()).numbers()});
  return result;
}

LyapunovResult read_lyapunov(const Entry& root) {
  const Entry options = root["options"];
  LyapunovResult result{read_common(root, "state"),
                        {read_options(options), options["count"].count(),
                         options["time"].optional_number(), options["accuracy"].optional_number()},
                        root["exponents"].numbers()};
  result.errors = root["errors"].sized(result.exponents.size()).list(&Entry::error);
  result.dimension = root["dimension"].optional_number();
  result.accuracy = root["accuracy"].number();
  result.transient = root["transient"].number();
  result.time = root["time"].number();
  result.running_time = read_times(root["running"]["t"]);
  result.running = root["running"]["exponents"].list(
      [&](const Entry& values) { return values.sized(result.running_time.size()).numbers(); });
  return result;
}

SweepCell read_cell(const Entry& cells, std::size_t k, std::size_t count) {
  const auto item = [&](std::string_view key) { return cells[key].sized(count).at(k); };
  SweepCell cell{.computed = item("computed").flag(),
                 .regime = item("regime").named(Regime::Undecided),
                 .lyapunov = item("lyapunov").number(),
                 .lyapunov_error = item("lyapunov_error").number(),
                 .maxima = item("maxima").numbers(),
                 .note = item("note").optional_text()};
  if (cell.regime == Regime::Periodic) {
    cell.peaks = item("peaks").count();
    cell.period = item("period").number();
  }
  return cell;
}

SweepResult read_sweep(const Entry& root) {
  const Entry options = root["options"];
  SweepResult result{read_common(root, "state"), {read_options(options)}};
  const std::size_t dimensions = options["vary"].size();
  if (dimensions < 1 || dimensions > 2) options["vary"].fail("must have one item or two");
  Names varied;
  std::size_t count = 1;
  result.options.vary = options["vary"].list([&](const Entry& entry) {
    Grid grid{read_range(entry, result.model), entry["count"].count(2)};
    if (!varied.empty() && varied[0] == grid.parameter) entry.fail("repeats a parameter");
    varied.push_back(grid.parameter);
    count *= grid.count;
    return grid;
  });
  result.options.observe = options["observe"].text();
  const Names& states = result.model.states();
  if (std::find(states.begin(), states.end(), result.options.observe) == states.end())
    options["observe"].fail("is not a state of the model");
  result.options.carry = options["carry"].named(Carry::Down);
  const Entry cells = root["cells"];
  const auto parameters = read_columns(cells["parameters"], varied, count);
  for (std::size_t k = 0; k < count; ++k) {
    result.cells.push_back(read_cell(cells, k, count));
    result.cells.back().parameters = row_of(parameters, k);
  }
  return result;
}

Result read_command(const Entry& root) {
  const std::string command = root["command"].text();
  if (command == "roots") return read_roots(root);
  if (command == "equilibria") return read_equilibria(root);
  if (command == "trace") return read_trace(root, read_common(root, "state"));
  if (command == "chart") return read_chart(root, read_common(root, "state"));
  if (command == "check") return read_check(root);
  if (command == "simulate") return read_simulation(root);
  if (command == "lyapunov") return read_lyapunov(root);
  if (command == "sweep") return read_sweep(root);
  root["command"].fail("has a value that this version does not know");
}

}  // namespace

std::vector<double> read_named(const Entry& entry, const Names& names) {
  std::vector<double> values;
  if (entry.is_null()) return values;
  for (const std::string& name : names) values.push_back(entry[name].number());
  return values;
}

std::vector<std::vector<double>> read_columns(const Entry& entry, const Names& names,
                                              std::size_t length) {
  std::vector<std::vector<double>> columns;
  for (const std::string& name : names) columns.push_back(entry[name].sized(length).numbers());
  return columns;
}

std::vector<double> row_of(const std::vector<std::vector<double>>& columns, std::size_t index) {
  std::vector<double> row;
  for (const auto& column : columns) row.push_back(column[index]);
  return row;
}

std::vector<double> read_times(const Entry& entry) {
  std::vector<double> times = entry.numbers();
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (!(times[k] >= (k > 0 ? times[k - 1] : 0)))
      entry.at(k).fail("must be a time from 0 on, and no earlier than the one before");
  }
  return times;
}

CommonOptions read_options(const Entry& options) {
  const double tolerance = options["tol"].finite();
  if (tolerance <= 0) options["tol"].fail("must be positive");
  return {options["set"].values(), options["guess"].values(), options["init"].values(), tolerance};
}

Range read_range(const Entry& entry, const Model& model) {
  Range range{entry["parameter"].text(), entry["low"].finite(), entry["high"].finite()};
  const Names& names = model.parameters();
  if (std::find(names.begin(), names.end(), range.parameter) == names.end())
    entry["parameter"].fail("is not a parameter of the model");
  if (range.low > range.high) entry.fail("has its ends reversed");
  return range;
}

StoredResult read_result(std::string_view text, const std::string& name) {
  const Entry root = Entry::parse(text, name);
  if (!root.has("format")) root.fail("has no 'format', so it is not one of hopfline's");
  if (root["format"].finite() != 1)
    root["format"].fail("is not 1, the one that this version reads");
  return {read_command(root), root["version"].text()};
}

}  // namespace hopfline::detail::report
