#pragma once

#include <filesystem>
#include <limits>

#include "hopfline/common.hpp"

namespace hopfline {

/// Where a cell's solution starts.
enum class Carry {
  None,  ///< From the model's history.
  Up,    ///< From where the cell with the next lower value of the first parameter ended.
  Down,  ///< The same from the next higher value.
};

/// The name that the JSON uses.
std::string_view name_of(Carry carry);

/// Evenly spaced values of a parameter, both ends included.
struct Grid : Range {
  int count = 0;
};

/// Processes that share a sweep, as under MPI. Each calls `sweep` with the same model and options.
struct Team {
  int rank = 0;
  int size = 1;
  /// Takes this member's bytes and returns every member's, by rank, once all have called it.
  std::function<std::vector<std::string>(const std::string&)> exchange;
};

struct SweepOptions : CommonOptions {
  std::vector<Grid> vary;  ///< One or two.
  std::string observe;     ///< The state whose maxima are recorded; by default the first.
  Carry carry = Carry::None;
  int threads = 0;  ///< 0 for all the cores. The result does not depend on it.
  /// If given, finished cells are saved in this folder as they come, and the same sweep resumes.
  std::filesystem::path checkpoint;
  Team team;
};

struct SweepCell {
  std::vector<double> parameters;  ///< The varied ones.
  bool computed = false;           ///< False if the sweep was cancelled before this cell.
  Regime regime = Regime::Undecided;
  int peaks = 0;      ///< Maxima of the observed state in one period, if periodic.
  double period = 0;  ///< If periodic.
  /// The largest exponent, and the half width of its 95% interval; NaN where there is none.
  double lyapunov = std::numeric_limits<double>::quiet_NaN();
  double lyapunov_error = std::numeric_limits<double>::quiet_NaN();
  /// Of the observed state, after the transient: those of one period, or the latest few hundred.
  /// At an equilibrium, its value.
  std::vector<double> maxima;
  std::string note;  ///< Why it is undecided or unbounded.
};

struct SweepResult : CommonResult {
  SweepOptions options;          ///< With `observe` filled in.
  std::vector<SweepCell> cells;  ///< The first parameter changes fastest.
};

/// The long-term behaviour on a grid in one or two parameters. Throws InputError, and OutputError
/// if the checkpoint cannot be written.
SweepResult sweep(const Model& model, const SweepOptions& options, const Observer& observer = {});

}  // namespace hopfline
