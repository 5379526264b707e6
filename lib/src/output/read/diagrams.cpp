// Reads the results of trace and chart.

#include <algorithm>
#include <map>

#include "output/read/read.hpp"

namespace hopfline::detail::report {
namespace {

OrbitData read_orbit(const Entry& profile, double period, int multiple, const Names& states) {
  OrbitData orbit{period, multiple, read_times(profile["t"])};
  if (!orbit.time.empty())
    orbit.profile = read_columns(profile["state"], states, orbit.time.size());
  return orbit;
}

std::string read_resonance(const Entry& entry) {
  std::string ratio = entry.text();
  const auto digit = [](char c) { return c >= '1' && c <= '9'; };
  if (ratio.size() != 3 || !digit(ratio[0]) || ratio[1] != ':' || !digit(ratio[2]))
    entry.fail("must be a ratio such as 1:2");
  return ratio;
}

SpecialPoint read_point(const Entry& entry, const Model& model) {
  SpecialPoint point{entry["label"].label(),   entry["type"].named(PointType::Cusp),
                     entry["branch"].label(),  read_named(entry["parameters"], model.parameters()),
                     entry["error"].error(),   entry["multiplicity"].count(),
                     entry["unstable"].count()};
  if (point.parameters.empty()) entry["parameters"].fail("must be an object");
  if (entry.has("profile")) {
    point.orbit = read_orbit(entry["profile"], entry["period"].number(), entry["multiple"].count(),
                             model.states());
    point.leading = entry["multipliers"].complexes();
  } else {
    point.state = read_named(entry["state"], model.states());
    point.leading = entry["roots"].complexes();
  }
  if (entry.has("frequencies")) point.frequencies = entry["frequencies"].numbers();
  if (entry.has("resonance")) point.resonance = read_resonance(entry["resonance"]);
  if (entry.has("criticality")) {
    point.hopf =
        HopfData{entry["omega"].number(), entry["dlambda"].complex(),
                 entry["c1"].complex(),   entry["l1"].number(),
                 entry["mu2"].number(),   entry["beta2"].number(),
                 entry["T2"].number(),    entry["criticality"].named(Criticality::Degenerate)};
  }
  return point;
}

std::vector<SpecialPoint> read_points(const Entry& entry, const Model& model) {
  std::map<std::string, int> uses;
  return entry.list([&](const Entry& item) {
    SpecialPoint point = read_point(item, model);
    if (point.label.empty() || ++uses[point.label] > 1)
      item["label"].fail("is empty or used twice");
    return point;
  });
}

std::array<BranchEnd, 2> read_ends(const Entry& entry) {
  const auto end = [&](std::size_t k) {
    const Entry item = entry.sized(2).at(k);
    return BranchEnd{item["reason"].named(EndReason::Resonance), item["point"].label()};
  };
  return {end(0), end(1)};
}

/// Fills one member of every sample from the arrays of a branch or a curve.
template <typename Item>
struct Filler {
  const Entry& entry;
  std::vector<Item>& samples;

  template <typename Member, typename Read>
  void each(std::string_view key, Member member, Read read) const {
    const Entry column = entry[key].sized(samples.size());
    for (std::size_t k = 0; k < samples.size(); ++k)
      samples[k].*member = std::invoke(read, column.at(k));
  }
  void numbers(std::string_view key, double Item::*member) const {
    each(key, member, [](const Entry& item) { return item.number(); });
  }
  void counts(std::string_view key, int Item::*member) const {
    each(key, member, [](const Entry& item) { return item.count(); });
  }
  void rows(std::string_view key, std::vector<double> Item::*member, const Names& names) const {
    const auto columns = read_columns(entry[key], names, samples.size());
    for (std::size_t k = 0; k < samples.size(); ++k) samples[k].*member = row_of(columns, k);
  }
  void orbits(const Names& states) const {
    numbers("period", &Item::period);
    rows("minimum", &Item::minimum, states);
    rows("maximum", &Item::maximum, states);
  }
};

std::size_t sample_count(const Entry& branch) {
  const std::size_t count = branch["unstable"].size();
  if (count == 0) branch.fail("has no samples");
  return count;
}

Branch read_branch(const Entry& entry, const std::string& varied, const Names& states) {
  Branch branch{.label = entry["label"].label(),
                .kind = entry["kind"].named(BranchKind::Orbit),
                .ends = read_ends(entry["ends"])};
  branch.samples.resize(sample_count(entry));
  const Filler<Sample> fill{entry, branch.samples};
  fill.rows("parameters", &Sample::parameters, {varied});
  fill.counts("unstable", &Sample::unstable);
  fill.each("resolved", &Sample::resolved, &Entry::flag);
  if (branch.kind == BranchKind::Equilibrium) {
    fill.rows("state", &Sample::state, states);
    fill.each("roots", &Sample::leading, &Entry::complexes);
  } else {
    branch.multiple = entry["multiple"].count();
    fill.orbits(states);
    fill.each("multipliers", &Sample::leading, &Entry::complexes);
  }
  if (entry.has("example")) {
    const Entry place = entry["example"]["sample"];
    const auto sample = static_cast<std::size_t>(place.count());
    if (sample >= branch.samples.size() || branch.kind != BranchKind::Orbit)
      place.fail("is not one of the branch's orbits");
    branch.example = {sample, read_orbit(entry["example"]["profile"], branch.samples[sample].period,
                                         branch.multiple, states)};
  }
  return branch;
}

Cascade read_cascade(const Entry& entry, const std::vector<SpecialPoint>& points) {
  const auto doubling = [&](const Entry& item) {
    std::string label = item.label();
    if (std::none_of(points.begin(), points.end(), [&](const SpecialPoint& point) {
          return point.label == label && point.orbit;
        })) {
      item.fail("is not the label of a point on an orbit");
    }
    return label;
  };
  Cascade cascade{entry["points"].list(doubling), entry["ratios"].numbers(),
                  entry["accumulation"].optional_number()};
  if (cascade.accumulation) cascade.accumulation_error = entry["accumulation_error"].error();
  return cascade;
}

PlanePoint read_pair(const Entry& entry, const Names& varied) {
  return {entry[varied[0]].number(), entry[varied[1]].number()};
}

std::vector<PlanePoint> read_polyline(const Entry& entry, const Names& varied) {
  const auto columns = read_columns(entry, varied, entry[varied[0]].size());
  if (columns[0].empty()) entry.fail("has no points");
  std::vector<PlanePoint> corners;
  for (std::size_t k = 0; k < columns[0].size(); ++k)
    corners.push_back({columns[0][k], columns[1][k]});
  return corners;
}

int read_side(const Entry& entry) {
  if (entry.is_null()) return 0;
  if (entry.text() != "left" && entry.text() != "right") entry.fail("must be 'left' or 'right'");
  return entry.text() == "left" ? 1 : -1;
}

Curve read_curve(const Entry& entry, const Names& varied, const Names& states) {
  Curve curve{entry["label"].label(), entry["kind"].named(CurveKind::Torus),
              entry["multiplicity"].count(), entry.has("multiple") ? entry["multiple"].count(1) : 0,
              read_ends(entry["ends"])};
  for (const PlanePoint& point : read_polyline(entry["parameters"], varied))
    curve.samples.push_back({point});
  const Filler<CurveSample> fill{entry, curve.samples};
  fill.counts("unstable", &CurveSample::unstable);
  if (curve.multiple > 0) {
    fill.orbits(states);
  } else {
    fill.rows("state", &CurveSample::state, states);
  }
  if (curve.kind != CurveKind::Hopf) return curve;
  fill.numbers("omega", &CurveSample::omega);
  fill.numbers("l1", &CurveSample::l1);
  fill.each("more_unstable", &CurveSample::unstable_side, read_side);
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const auto column = entry["dlambda"][varied[axis]].sized(curve.samples.size()).complexes();
    for (std::size_t k = 0; k < column.size(); ++k) curve.samples[k].dlambda[axis] = column[k];
  }
  return curve;
}

Region read_region(const Entry& entry, const Names& varied, const Names& states) {
  return {entry["label"].label(),
          read_pair(entry["sample"], varied),
          entry["equilibria"].list([&](const Entry& e) {
            return RegionEquilibrium{read_named(e["state"], states), e["unstable"].count(),
                                     e["on_axis"].count()};
          }),
          entry["confirmed"].flag(),
          read_polyline(entry["outline"], varied),
          entry["holes"].list([&](const Entry& hole) { return read_polyline(hole, varied); })};
}

}  // namespace

TraceResult read_trace(const Entry& root, CommonResult common) {
  const Entry options = root["options"];
  const Model model = common.model;
  TraceResult result{std::move(common),
                     {read_options(options), read_range(options["vary"].sized(1).at(0), model),
                      options["orbits"].flag(), options["doublings"].count(), options["all"].flag(),
                      options.has("from_simulation") && options["from_simulation"].flag()},
                     read_points(root["points"], model)};
  result.branches = root["branches"].list([&](const Entry& branch) {
    return read_branch(branch, result.options.vary.parameter, model.states());
  });
  result.cascades = root["cascades"].list(
      [&](const Entry& cascade) { return read_cascade(cascade, result.points); });
  return result;
}

ChartResult read_chart(const Entry& root, CommonResult common) {
  const Entry options = root["options"];
  const Entry vary = options["vary"].sized(2);
  const Model model = common.model;
  ChartResult result{std::move(common),
                     {read_options(options),
                      {read_range(vary.at(0), model), read_range(vary.at(1), model)},
                      options["orbits"].flag(),
                      options["doublings"].count()},
                     read_points(root["points"], model)};
  const Names varied{result.options.vary[0].parameter, result.options.vary[1].parameter};
  if (varied[0] == varied[1]) vary.fail("repeats a parameter");
  result.curves = root["branches"].list(
      [&](const Entry& curve) { return read_curve(curve, varied, model.states()); });
  result.regions = root["regions"].list(
      [&](const Entry& region) { return read_region(region, varied, model.states()); });
  result.largest_missed_island = read_pair(root["resolution"]["island"], varied);
  result.thinnest_region = read_pair(root["resolution"]["region"], varied);
  return result;
}

}  // namespace hopfline::detail::report
