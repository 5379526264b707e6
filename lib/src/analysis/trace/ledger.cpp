#include "analysis/trace/ledger.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "analysis/common.hpp"
#include "analysis/trace/cascade.hpp"
#include "kinds/kinds.hpp"

namespace hopfline::detail {
namespace {

constexpr std::size_t kMostBranches = 1000;

/// The first few eigenvalues, without splitting a pair.
std::vector<Complex> leading(const Spectrum& spectrum) {
  constexpr std::size_t kListed = 8;
  std::vector<Complex> values;
  for (const Eigenvalue& e : spectrum.values) {
    if (values.size() >= kListed && e.value.imag() >= 0) break;
    // Beyond the depth, roots may be missing; the rightmost one is always confirmed.
    if (!values.empty() && e.value.imag() >= 0 && spectrum.margin(e.value) < -spectrum.depth) break;
    values.push_back(e.value);
  }
  return values;
}

}  // namespace

Sample sample_of(const Node& node) {
  return {
      {node.parameter()}, node.spectrum.unstable(), node.spectrum.resolved, leading(node.spectrum)};
}

double Ledger::tolerance_at(double parameter) const {
  // A parameter's own scale is its size; near zero the range stands in for that.
  return options().tolerance * std::max(std::abs(parameter), 0.01 * range().width());
}

std::string Ledger::where(double parameter) const {
  return fmt::format("{} = {:.8g}", options().vary.parameter, parameter);
}

void Ledger::warn(const std::string& message) { detail::warn(result_, message); }
void Ledger::give_up(const std::string& message) { detail::give_up(result_, message); }

bool Ledger::must_stop() {
  const bool cancelled = observer_.cancelled && observer_.cancelled();
  if (cancelled) give_up("cancelled before the diagram was complete");
  if (branches.size() >= kMostBranches)
    give_up(fmt::format("stopped at the limit of {} branches", kMostBranches));
  return cancelled || branches.size() >= kMostBranches;
}

void Ledger::progress(std::string_view what, double parameter) const {
  if (!observer_.progress) return;
  observer_.progress(fmt::format("branch {}, {}: {}; {} special points", branches.size() + 1, what,
                                 where(parameter), points.size()));
}

PointId Ledger::add_point(PointType type, const Node& node, int multiplicity, double error) {
  SpecialPoint point{.type = type,
                     .parameters = result_.parameters,
                     .error = error,
                     .multiplicity = multiplicity,
                     .unstable = node.spectrum.unstable(),
                     .leading = leading(node.spectrum)};
  point.parameters[varied_] = node.parameter();
  if (!(error <= tolerance_at(node.parameter()))) {
    give_up(fmt::format(
        "the special point ({}) at {} is located only to {:.1e}, short of the tolerance",
        name_of(type), where(node.parameter()), error));
  }
  points.push_back({std::move(point), static_cast<int>(branches.size())});
  return static_cast<PointId>(points.size() - 1);
}

PointId Ledger::find(const PointQuery& query) const {
  PointId best = kNoPoint;
  double nearest = query.centre_slack;
  for (PointId id = 0; id < std::ssize(points); ++id) {
    const PointRecord& known = points[id];
    if (known.point.type != query.type ||
        (known.point.orbit && known.point.orbit->multiple != query.multiple))
      continue;
    const double distance =
        (known.centre - query.centre).cwiseQuotient(query.scale).lpNorm<Eigen::Infinity>();
    if (std::abs(parameter_of(id) - query.parameter) <=
            query.parameter_slack + 2 * known.point.error &&
        std::abs(known.period - query.period) <= query.period_slack && distance < nearest) {
      nearest = distance;
      best = id;
    }
  }
  return best;
}

void Ledger::publish() {
  std::vector<PointId> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](PointId a, PointId b) { return parameter_of(a) < parameter_of(b); });
  std::map<std::string_view, int> counts;
  const auto next_label = [&](std::string_view prefix) {
    return fmt::format("{}{}", prefix, ++counts[prefix]);
  };
  for (const PointId id : order)
    points[id].point.label = next_label(about(points[id].point.type).letters);

  for (auto& [branch, ends] : branches) {
    branch.label = next_label(about(branch.kind).letters);
    for (std::size_t k = 0; k < ends.size(); ++k) {
      branch.ends[k] = {ends[k].reason,
                        ends[k].point == kNoPoint ? "" : points[ends[k].point].point.label};
    }
    result_.branches.push_back(std::move(branch));
  }
  result_.cascades = find_cascades(*this);
  for (const PointId id : order) {
    points[id].point.branch = result_.branches[points[id].branch].label;
    result_.points.push_back(std::move(points[id].point));
  }
}

}  // namespace hopfline::detail
