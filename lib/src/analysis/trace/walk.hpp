#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/trace/ledger.hpp"

namespace hopfline::detail {

/// Follows a branch one way and writes down what it meets. It holds what equilibria and orbits have
/// in common: asking for a shorter step when something cannot be located, and saying so when even
/// the shortest does not help.
class Walk {
 public:
  virtual ~Walk() = default;

  EndRecord run(Problem& problem, Node start, const FollowSettings& settings);
  /// After the start, which is not among them.
  std::vector<Sample> samples;

 protected:
  /// `what` names the solutions in messages.
  Walk(Ledger& book, std::string what, EventSettings events)
      : ledger(book), what_(std::move(what)), events_(events) {}

  virtual Sample sample(const Node& node) const = 0;
  /// The least value of the states declared positive, relative to their size; 1 if there is none.
  virtual double positivity(const Node& node) const = 0;
  /// Whether to ask for a shorter step before looking at this one.
  virtual bool wants_shorter(const Segment& segment) = 0;
  /// Lists a bifurcation and adds its sample. Returns an end if the branch stops there.
  virtual std::optional<EndRecord> record(const Segment& segment, const Event& event) = 0;
  /// Returns an end if the branch stops after this step.
  virtual std::optional<EndRecord> after(const Segment& segment) = 0;

  /// Gives up on the branch, saying why.
  EndRecord fail(double parameter, std::string_view why);

  Ledger& ledger;
  PointId last_point = kNoPoint;  ///< Set by `record`.

 private:
  Reply visit(const Segment& segment);
  std::optional<EndRecord> accept(const Segment& segment, const Events& events);
  std::optional<EndRecord> leave_positive(const Segment& segment, const Events& events);
  void report_doubts(const Segment& segment, bool located);

  std::string what_;
  EventSettings events_;
  EndRecord end_;
  int retries_ = 0;
  double parameter_ = 0;   ///< At the last node.
  double positivity_ = 1;  ///< Likewise.
  std::optional<double> doubted_at_;
  bool on_boundary_ = false;
};

}  // namespace hopfline::detail
