#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "equilibria/search.hpp"
#include "hopfline/common.hpp"
#include "model/ties.hpp"
#include "numerics/interval.hpp"

// Options are checked and their names looked up here, once. The analyses get numbers.

namespace hopfline::detail {

/// A varied parameter.
struct Axis {
  int index;
  std::string name;
  Interval range;
};

/// Such as "a = 1, b = 2", for messages: the last entries of u are the parameters.
std::string where(std::span<const Axis> axes, const Vector& u);

/// The options of every command, resolved against the model.
class Request {
 public:
  /// Gives the result its parameter values and the warnings from reading the model. Formulas in
  /// `options.tie` that use no other parameter move to `options.set`. Throws InputError.
  Request(CommonOptions& options, CommonResult& result);

  /// With its ties applied.
  const Definition& model() const { return tied_ ? *tied_ : written_.definition(); }
  const Ties& ties() const { return *ties_; }
  const std::vector<double>& parameters() const { return parameters_; }

  /// The same request at other values, which the tied parameters follow.
  Request at(std::vector<double> values) const;
  Request at(std::span<const Axis> axes, const Vector& u) const;
  Request at(const Axis& axis, double value) const;
  Request with_ties(Ties ties) const;

  /// The model's guess and history at these values, with the options laid over them.
  Hints history_hints() const;
  /// The same, but where a state jumps from its history at t = 0, `init` is where it jumps to.
  Hints search_hints() const;

  /// Options may spell a name as on a keyboard, `tau1` for `τ₁`. Throws InputError, naming the
  /// option, unless exactly one state fits.
  int state_named(const std::string& name, std::string_view option) const;
  /// Checks a range, and gives it the model's own spelling. Warns if no equation uses the
  /// parameter. Throws InputError.
  Axis axis(Range& range, CommonResult& result) const;

  Vector guess;  ///< From the options, by state; NaN where they give none.
  Vector init;   ///< Likewise.
  double tolerance;

 private:
  Model written_;
  std::shared_ptr<const Ties> ties_;
  std::shared_ptr<const Definition> tied_;  ///< Null without ties.
  std::vector<double> parameters_;
};

/// Throws InputError if the number is out of bounds.
void check_doublings(int doublings);

}  // namespace hopfline::detail
