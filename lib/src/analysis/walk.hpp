#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/margin.hpp"
#include "analysis/notes.hpp"
#include "analysis/request.hpp"
#include "continuation/events.hpp"
#include "continuation/follow.hpp"
#include "hopfline/diagram.hpp"

namespace hopfline::detail {

using PointId = int;
constexpr PointId kNoPoint = -1;

// Empirical, for a state relative to its size.
constexpr double kNegative = -1e-9;  ///< Further below zero than rounding puts it.
constexpr double kExtinct = 1e-6;    ///< As near zero as an interpolated point puts it.

struct EndRecord {
  EndReason reason = EndReason::Failed;
  PointId point = kNoPoint;
};

/// Follows a branch of any kind one way. It shortens the step where something cannot be located,
/// stops where a population turns negative or its Margin runs out, and says why it gives up.
///
/// A kind of branch supplies its equations, as the Problem given to `run`, and the functions below.
class Walk {
 public:
  virtual ~Walk() = default;

 protected:
  /// `subject` names the branch in messages.
  Walk(std::span<const Axis> axes, Notes& report, const Observer& observer, std::string subject)
      : notes(report), axes_(axes), observer_(observer), subject_(std::move(subject)) {}

  /// The box is that of the axes.
  EndRecord run(Problem& problem, Node start, FollowSettings settings);
  /// Gives up on the branch at u, saying why.
  virtual EndRecord fail(const Vector& u, std::string_view why);

  /// Whether to ask for a shorter step before looking at this one.
  virtual bool wants_shorter(const Segment& /*segment*/) { return false; }
  /// The special points in a step.
  virtual Events events(const Segment& segment) = 0;
  /// Looks at a step that is going to be taken, whose events may not all have been `located`.
  virtual std::optional<EndRecord> review(const Segment& segment, bool located);
  /// Lists a special point, as `last_point`, and adds its sample.
  virtual std::optional<EndRecord> record(const Segment& segment, const Event& event) = 0;
  /// Adds the sample at this position in the step.
  virtual void add_sample(const Segment& segment, const Node& node, double position) = 0;
  /// The least value of the states declared positive, relative to their size; 1 if there is none.
  virtual double positivity(const Vector& u) const = 0;
  virtual Margin margin(const Vector& /*u*/) const { return {}; }
  /// Like `review` and `record`, it returns an end if the branch stops there.
  virtual std::optional<EndRecord> after(const Segment& segment) = 0;

  Notes& notes;
  PointId last_point = kNoPoint;

 private:
  Reply visit(const Segment& segment);
  bool is_outside(const Event& event) const;
  std::optional<EndRecord> accept(const Segment& segment, const Events& found);
  EndRecord leave_positive(const Segment& segment, const Events& found);
  /// Nothing if the step does not reach it.
  std::optional<Reply> meet_limit(const Segment& segment, bool may_retry);

  std::span<const Axis> axes_;
  const Observer& observer_;
  std::string subject_;
  EndRecord end_;
  int retries_ = 0;
  Vector parameters_;      ///< At the last node.
  double positivity_ = 1;  ///< Likewise.
};

/// Joins the two halves of a branch that was followed both ways from their common first item.
template <typename Item>
void join_halves(std::vector<Item>& back, const std::vector<Item>& forth) {
  std::reverse(back.begin(), back.end());
  if (!forth.empty()) back.insert(back.end(), forth.begin() + 1, forth.end());
}

/// Hands out the labels H1, H2, F1, ...
class Labels {
 public:
  std::string next(std::string_view letters) {
    return std::string(letters) + std::to_string(++counts_[letters]);
  }

 private:
  std::map<std::string_view, int> counts_;
};

/// The ends of a branch, with the labels that these records' points have got.
std::array<BranchEnd, 2> labelled(const std::array<EndRecord, 2>& ends, const auto& records) {
  const auto label = [&](const EndRecord& end) {
    return BranchEnd{end.reason, end.point == kNoPoint ? "" : records[end.point].point.label};
  };
  return {label(ends[0]), label(ends[1])};
}

}  // namespace hopfline::detail
