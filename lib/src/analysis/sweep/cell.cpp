#include "analysis/sweep/cell.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/common.hpp"
#include "analysis/initial_value.hpp"
#include "dynamics/attractor.hpp"
#include "hopfline/error.hpp"
#include "numerics/random.hpp"

namespace hopfline::detail {
namespace {

constexpr double kMostCells = 1e6;

int observed_state(const SweepResult& plan) {
  return state_index(plan.model.definition(), plan.options.observe, "observe");
}

/// Without the rounding that would make 0.30000000000000004 of 0.3, or 1e-17 of 0.
double value_on(const Grid& grid, std::size_t place) {
  const double value =
      std::lerp(grid.low, grid.high, static_cast<double>(place) / (grid.count - 1));
  const double blur = 4 * kEpsilon * std::max(std::abs(grid.low), std::abs(grid.high));
  if (value == grid.low || value == grid.high) return value;
  const double rounded =
      std::abs(value) < blur ? 0 : evaluate_constant(fmt::format("{:.12g}", value));
  return std::abs(rounded - value) < blur ? rounded : value;
}

/// The end of the cell before, moved a little: a solution that has come to rest on an equilibrium,
/// or lost a species, could not otherwise leave when that becomes unstable.
History carried_history(const CellRecord& before, const Flow& flow, const Definition& model) {
  Past past = Past::unflattened(flow.states(), before.carried);
  const Vector shares = 1e-4 * (2 + Random(0).vector(flow.states()).array());
  for (int j = 0; j < flow.states(); ++j) {
    const double last = std::abs(past.at(0, j));
    const bool rests = before.cell.regime == Regime::Equilibrium;
    const double size =
        model.positive[j] && !rests ? std::max(last, 1e-8 * flow.size[j]) : flow.size[j];
    for (std::size_t k = 0; k < past.pieces(); ++k) past.piece(k)[j][0] += shares[j] * size;
  }
  return History::after(std::move(past));
}

}  // namespace

SweepResult plan_sweep(const Model& model, const SweepOptions& options) {
  const Definition& definition = model.definition();
  SweepResult plan{{.model = model, .parameters = parameter_values(definition, options)}, options};
  plan.options.team.exchange = nullptr;
  if (options.observe.empty()) plan.options.observe = model.states().front();
  plan.options.observe = model.states()[observed_state(plan)];
  if (options.vary.empty() || options.vary.size() > 2)
    throw InputError("vary: a sweep takes one parameter or two");
  double cells = 1;
  std::vector<int> varied;
  for (const Grid& grid : options.vary) {
    varied.push_back(varied_parameter(grid, plan));
    if (grid.count < 2) {
      throw InputError(fmt::format("vary: {} has {} values, but needs at least 2",
                                   quote(grid.parameter), grid.count));
    }
    cells *= grid.count;
  }
  if (varied.size() == 2 && varied[0] == varied[1])
    throw InputError("vary: the two parameters must differ");
  if (cells > kMostCells) {
    throw InputError(
        fmt::format("vary: {:.0f} cells are more than the limit of {:.0f}", cells, kMostCells));
  }
  const std::vector<Range> ranges(options.vary.begin(), options.vary.end());
  check_delays_in(definition, plan.parameters, ranges);
  const Field autonomous(definition, plan.parameters);
  hints_at(definition, plan.parameters, options);

  plan.cells.resize(static_cast<std::size_t>(cells));
  std::size_t stride = 1;
  for (const Grid& grid : options.vary) {
    std::vector<double> values(grid.count);
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = value_on(grid, k);
    for (std::size_t k = 0; k < plan.cells.size(); ++k)
      plan.cells[k].parameters.push_back(values[k / stride % values.size()]);
    stride *= values.size();
  }
  return plan;
}

std::optional<CellRecord> compute_cell(const SweepResult& plan, std::size_t index,
                                       const CellRecord* before,
                                       const std::function<bool()>& cancelled) {
  const SweepOptions& options = plan.options;
  const Definition& model = plan.model.definition();
  CommonResult here{.model = plan.model, .parameters = plan.parameters};
  for (std::size_t k = 0; k < options.vary.size(); ++k)
    here.parameters[parameter_index(model, options.vary[k].parameter)] =
        plan.cells[index].parameters[k];

  std::optional<InitialValueProblem> problem;
  try {
    problem = initial_value_problem(options, here);
  } catch (const InputError& error) {  // One cell's parameters must not cost the others.
    const std::string message = error.what();
    return CellRecord{index, {.computed = true, .note = message.substr(0, message.find('\n'))}};
  }
  if (before != nullptr && !before->carried.empty())
    problem->history = carried_history(*before, problem->flow, model);

  const Grid& first = options.vary.front();
  const int varied = parameter_index(model, first.parameter);
  const Field fixed(model, here.parameters);
  const Field free(model, here.parameters, {&varied, 1});
  auto found = find_attractor(problem->flow, problem->history,
                              {fixed, free, here.parameters[varied], first.high - first.low},
                              observed_state(plan), options.tolerance, cancelled);
  if (!found) return {};

  CellRecord record{index, std::move(found->cell)};
  if (found->fault) record.cell.note = describe(found->fault, plan.model);
  if (found->end && options.carry != Carry::None) record.carried = found->end->flattened();
  std::vector<double>& maxima = record.cell.maxima;
  const std::size_t most = options.vary.size() == 1 ? 256 : 32;
  if (record.cell.regime != Regime::Periodic && maxima.size() > most)
    maxima = {maxima.end() - most, maxima.end()};
  return record;
}

}  // namespace hopfline::detail
