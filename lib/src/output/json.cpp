#include <functional>
#include <nlohmann/json.hpp>

#include "hopfline/output.hpp"
#include "output/lookup.hpp"

namespace hopfline {
namespace {

using Json = nlohmann::ordered_json;
using Names = std::vector<std::string>;

constexpr int kFormat = 1;

Json of(std::complex<double> value) { return {{"re", value.real()}, {"im", value.imag()}}; }

Json of(const std::vector<std::complex<double>>& values) {
  Json list = Json::array();
  for (const auto value : values) list.push_back(of(value));
  return list;
}

template <typename Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

/// An object with value(k) under the k-th name.
template <typename Function>
Json by_name(const Names& names, Function value) {
  Json object = Json::object();
  // The names are distinct, so the search that `operator[]` makes for each can be skipped.
  auto& entries = static_cast<Json::object_t::Container&>(object.get_ref<Json::object_t&>());
  entries.reserve(names.size());
  for (std::size_t k = 0; k < names.size(); ++k) entries.emplace_back(names[k], value(k));
  return object;
}

template <typename Value>
Json named(const Names& names, const std::vector<Value>& values) {
  return values.size() == names.size() ? by_name(names, [&](std::size_t k) { return values[k]; })
                                       : Json();
}

Json common(std::string_view command, const CommonResult& result, const CommonOptions& options) {
  const Model& model = result.model;
  Json others = Json::array();
  for (const auto& state : result.equilibrium.others)
    others.push_back(named(model.states(), state));
  return {
      {"format", kFormat},
      {"version", version()},
      {"command", command},
      {"status", result.complete ? "complete" : "partial"},
      {"warnings", result.warnings},
      {"model", {{"name", model.name()}, {"text", model.text()}, {"states", model.states()}}},
      {"options",
       {{"set", options.set},
        {"guess", options.guess},
        {"init", options.init},
        {"tol", options.tolerance}}},
      {"parameters", named(model.parameters(), result.parameters)},
      {"state", named(model.states(), result.equilibrium.state)},
      {"state_from", result.equilibrium.from_guess ? "guess" : "search"},
      {"other_states", others},
  };
}

Json profile_of(const OrbitData& orbit, const Names& states) {
  return {{"t", orbit.time}, {"state", named(states, orbit.profile)}};
}

Json of(const SpecialPoint& point, const Model& model) {
  Json json{
      {"label", point.label},      {"type", name_of(point.type)},
      {"branch", point.branch},    {"parameters", named(model.parameters(), point.parameters)},
      {"error", point.error},      {"multiplicity", point.multiplicity},
      {"unstable", point.unstable}};
  if (point.orbit) {
    json.update({{"period", point.orbit->period},
                 {"multiple", point.orbit->multiple},
                 {"multipliers", of(point.leading)},
                 {"profile", profile_of(*point.orbit, model.states())}});
  } else {
    json.update({{"state", named(model.states(), point.state)}, {"roots", of(point.leading)}});
  }
  if (!point.frequencies.empty()) json["frequencies"] = point.frequencies;
  if (point.frequencies.size() == 1) json["omega"] = point.frequencies[0];
  if (point.type == PointType::DoubleHopf)
    json["resonance"] = point.resonance.empty() ? Json() : Json(point.resonance);
  if (const auto& hopf = point.hopf) {
    json.update({{"omega", hopf->omega},
                 {"dlambda", of(hopf->dlambda)},
                 {"c1", of(hopf->c1)},
                 {"l1", hopf->l1},
                 {"mu2", hopf->mu2},
                 {"beta2", hopf->beta2},
                 {"T2", hopf->t2},
                 {"criticality", name_of(hopf->criticality)}});
  }
  return json;
}

/// Turns a list of samples into arrays.
template <typename Item>
struct Columns {
  const std::vector<Item>& samples;

  template <typename Function>
  Json operator()(Function value) const {
    Json list = Json::array();
    for (const Item& sample : samples) list.push_back(std::invoke(value, sample));
    return list;
  }
  /// One array a name, from a member that has one entry a name.
  template <typename Member>
  Json operator()(const Names& names, Member member) const {
    return by_name(names, [&](std::size_t k) {
      return (*this)([&](const Item& s) { return std::invoke(member, s)[k]; });
    });
  }
};

Json of(const std::array<BranchEnd, 2>& ends) {
  Json list = Json::array();
  for (const BranchEnd& end : ends) {
    list.push_back(
        {{"reason", name_of(end.reason)}, {"point", end.point.empty() ? Json() : Json(end.point)}});
  }
  return list;
}

Json of(const Range& range) {
  return {{"parameter", range.parameter}, {"low", range.low}, {"high", range.high}};
}

Json of(const Curve& curve, const Names& varied, const Names& states) {
  const Columns<CurveSample> column{curve.samples};
  Json json{{"label", curve.label},
            {"kind", name_of(curve.kind)},
            {"multiplicity", curve.multiplicity},
            {"ends", of(curve.ends)},
            {"parameters", column(varied, &CurveSample::parameters)},
            {"unstable", column(&CurveSample::unstable)}};
  if (curve.multiple > 0) {
    json.update({{"multiple", curve.multiple},
                 {"period", column(&CurveSample::period)},
                 {"minimum", column(states, &CurveSample::minimum)},
                 {"maximum", column(states, &CurveSample::maximum)}});
  } else {
    json["state"] = column(states, &CurveSample::state);
  }
  if (curve.kind == CurveKind::Hopf) {
    const auto dlambda = [](const CurveSample& s) {
      return std::array{of(s.dlambda[0]), of(s.dlambda[1])};
    };
    const auto side = [](const CurveSample& s) {
      return s.unstable_side == 0 ? Json() : Json(s.unstable_side > 0 ? "left" : "right");
    };
    json.update({{"omega", column(&CurveSample::omega)},
                 {"l1", column(&CurveSample::l1)},
                 {"dlambda", column(varied, dlambda)},
                 {"more_unstable", column(side)}});
  }
  return json;
}

Json of(const Region& region, const Names& varied, const Names& states) {
  const auto polygon = [&](const std::vector<PlanePoint>& corners) {
    return Columns<PlanePoint>{corners}(varied, std::identity{});
  };
  const auto counted = [&](const RegionEquilibrium& e) {
    return Json{
        {"state", named(states, e.state)}, {"unstable", e.unstable}, {"on_axis", e.on_axis}};
  };
  Json json{{"label", region.label}};
  json.update(region.equilibria.empty()
                  ? Json{{"state", nullptr}, {"unstable", nullptr}, {"on_axis", nullptr}}
                  : counted(region.equilibria[0]));
  json.update({{"confirmed", region.confirmed},
               {"sample", by_name(varied, [&](std::size_t k) { return region.sample[k]; })},
               {"equilibria", Columns<RegionEquilibrium>{region.equilibria}(counted)},
               {"outline", polygon(region.outline)},
               {"holes", Columns<std::vector<PlanePoint>>{region.holes}(polygon)}});
  return json;
}

Json of(const Branch& branch, const Names& varied, const Names& states) {
  const Columns<Sample> column{branch.samples};
  Json json{{"label", branch.label},
            {"kind", name_of(branch.kind)},
            {"ends", of(branch.ends)},
            {"parameters", column(varied, &Sample::parameters)},
            {"unstable", column(&Sample::unstable)},
            {"resolved", column(&Sample::resolved)}};
  Json leading = column([](const Sample& s) { return of(s.leading); });
  if (branch.kind == BranchKind::Equilibrium) {
    json.update({{"state", column(states, &Sample::state)}, {"roots", std::move(leading)}});
  } else {
    json.update({{"multiple", branch.multiple},
                 {"period", column(&Sample::period)},
                 {"minimum", column(states, &Sample::minimum)},
                 {"maximum", column(states, &Sample::maximum)},
                 {"multipliers", std::move(leading)}});
  }
  if (const auto& example = branch.example)
    json["example"] = {{"sample", example->sample},
                       {"profile", profile_of(example->orbit, states)}};
  return json;
}

Json of(const Cascade& cascade) {
  return {{"points", cascade.points},
          {"ratios", cascade.ratios},
          {"accumulation", or_null(cascade.accumulation)},
          {"accumulation_error", cascade.accumulation ? Json(cascade.accumulation_error) : Json()}};
}

Json of(const std::vector<CharacteristicTerm>& terms) {
  return Columns<CharacteristicTerm>{terms}([](const CharacteristicTerm& term) {
    return Json{{"delay", term.delay}, {"coefficients", term.coefficients}};
  });
}

Json of(const ClaimResult& claim, const Model& model) {
  const auto text = [](const std::string& words) { return words.empty() ? Json() : Json(words); };
  const auto& c = claim.comparison;
  Json json{
      {"line", claim.line},
      {"text", claim.text},
      {"verdict", name_of(claim.verdict)},
      {"left", c ? of(c->left) : Json()},
      {"right", c ? of(c->right) : Json()},
      {"difference", c ? Json(std::abs(c->left - c->right)) : Json()},
      {"error", c ? Json(c->error) : Json()},
      {"tolerance", c ? Json(c->tolerance) : Json()},
      {"points", claim.points},
      {"failures", claim.failures},
      {"lines_followed", claim.lines_followed},
      {"note", text(claim.note)},
      {"cause", claim.cause ? Json(name_of(*claim.cause)) : Json()},
      {"explanation", text(claim.explanation)},
      {"counterexample", claim.verdict == Verdict::Fails ? Json(claim.counterexample) : Json()},
      {"guess", text(claim.guess)},
      {"parameters", named(model.parameters(), claim.parameters)},
      {"state", named(model.states(), claim.state)}};
  if (claim.verdict == Verdict::Undecided) json["undecided_at"] = claim.counterexample;
  if (const auto& d = claim.derivative) {
    json["dlambda"] = {{"total", of(d->total)},
                       {"by_differences", of(d->by_differences)},
                       {"frozen_coefficients", of(d->frozen_coefficients)},
                       {"frozen_equilibrium", of(d->frozen_equilibrium)}};
  }
  if (!claim.characteristic.empty()) json["characteristic"] = of(claim.characteristic);
  return json;
}

/// A comment in a legacy encoding must not cost the user the result.
std::string dump(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace

std::string to_json(const RootsResult& result) {
  Json json = common("roots", result, result.options);
  json["options"].update({{"count", or_null(result.options.count)},
                          {"right_of", or_null(result.options.right_of)},
                          {"characteristic", result.options.characteristic}});
  json.update({{"unstable",
                result.confirmed_right_of || result.unstable > 0 ? Json(result.unstable) : Json()},
               {"on_axis", result.on_axis},
               {"confirmed_right_of", or_null(result.confirmed_right_of)},
               {"roots", of(result.roots)},
               {"errors", result.errors}});
  if (!result.characteristic.empty()) json["characteristic"] = of(result.characteristic);
  return dump(json);
}

std::string to_json(const EquilibriaResult& result) {
  Json json = common("equilibria", result, result.options);
  for (const char* key : {"state", "state_from", "other_states"}) json.erase(key);
  json["equilibria"] =
      Columns<ListedEquilibrium>{result.equilibria}([&](const ListedEquilibrium& e) {
        return Json{{"state", named(result.model.states(), e.state)},
                    {"isolated", e.isolated},
                    {"unstable", e.unstable},
                    {"on_axis", e.on_axis},
                    {"confirmed", e.confirmed},
                    {"roots", of(e.roots)}};
      });
  return dump(json);
}

std::string to_json(const CheckResult& result) {
  Json json = common("check", result, result.options);
  json["options"]["characteristic"] = result.options.characteristic;
  json["claims_file"] = {{"name", result.file}, {"text", result.text}};
  json["claims"] = Columns<ClaimResult>{result.claims}(
      [&](const ClaimResult& claim) { return of(claim, result.model); });
  return dump(json);
}

std::string to_json(const ChartResult& result) {
  const ChartOptions& options = result.options;
  const Names varied{options.vary[0].parameter, options.vary[1].parameter};
  const Names& states = result.model.states();
  Json json = common("chart", result, options);
  json["options"].update({{"vary", Json::array({of(options.vary[0]), of(options.vary[1])})},
                          {"orbits", options.orbits},
                          {"doublings", options.doublings}});
  const auto per_axis = [&](const PlanePoint& sizes) {
    return by_name(varied, [&](std::size_t k) { return sizes[k]; });
  };
  json.update({{"resolution",
                {{"island", per_axis(result.largest_missed_island)},
                 {"region", per_axis(result.thinnest_region)}}},
               {"points", Columns<SpecialPoint>{result.points}(
                              [&](const SpecialPoint& point) { return of(point, result.model); })},
               {"branches", Columns<Curve>{result.curves}(
                                [&](const Curve& curve) { return of(curve, varied, states); })},
               {"regions", Columns<Region>{result.regions}(
                               [&](const Region& region) { return of(region, varied, states); })}});
  return dump(json);
}

std::string to_json(const TraceResult& result) {
  const TraceOptions& options = result.options;
  Json json = common("trace", result, options);
  json["options"].update({{"vary", Json::array({of(options.vary)})},
                          {"orbits", options.orbits},
                          {"doublings", options.doublings},
                          {"all", options.all},
                          {"from_simulation", options.from_simulation}});
  for (const char* key : {"points", "branches", "cascades"}) json[key] = Json::array();
  for (const SpecialPoint& point : result.points) json["points"].push_back(of(point, result.model));
  for (const Branch& branch : result.branches) {
    json["branches"].push_back(of(branch, {options.vary.parameter}, result.model.states()));
  }
  for (const Cascade& cascade : result.cascades) json["cascades"].push_back(of(cascade));
  return dump(json);
}

std::string to_json(const SimulateResult& result) {
  const Names& states = result.model.states();
  Json json = common("simulate", result, result.options);
  json["options"].update(
      {{"time", or_null(result.options.time)}, {"dt", or_null(result.options.dt)}});
  json["equilibrium"] = named(states, result.equilibrium.state);
  json["steps"] = result.steps;
  json["t"] = result.time;
  json["state"] = by_name(states, [&](std::size_t k) {
    return k < result.state.size() ? Json(result.state[k]) : Json::array();
  });
  json["auxiliary"] = by_name(detail::auxiliary_names(result),
                              [&](std::size_t k) { return Json(result.auxiliary[k].values); });
  return dump(json);
}

std::string to_json(const LyapunovResult& result) {
  const LyapunovOptions& options = result.options;
  Json json = common("lyapunov", result, options);
  json["options"].update({{"count", options.count},
                          {"time", or_null(options.time)},
                          {"accuracy", or_null(options.accuracy)}});
  json.update({{"exponents", result.exponents},
               {"errors", result.errors},
               {"dimension", or_null(result.dimension)},
               {"accuracy", result.accuracy},
               {"transient", result.transient},
               {"time", result.time},
               {"running", {{"t", result.running_time}, {"exponents", result.running}}}});
  return dump(json);
}

std::string to_json(const SweepResult& result) {
  const SweepOptions& options = result.options;
  Names varied;
  Json grids = Json::array();
  for (const Grid& grid : options.vary) {
    varied.push_back(grid.parameter);
    grids.push_back(of(grid));
    grids.back()["count"] = grid.count;
  }
  Json json = common("sweep", result, options);
  json["options"].update(
      {{"vary", grids}, {"observe", options.observe}, {"carry", name_of(options.carry)}});
  const Columns<SweepCell> column{result.cells};
  const auto if_periodic = [&](auto member) {
    return column([&](const SweepCell& cell) {
      return cell.regime == Regime::Periodic ? Json(cell.*member) : Json();
    });
  };
  Json& cells = json["cells"];
  cells["parameters"] = column(varied, &SweepCell::parameters);
  cells["computed"] = column(&SweepCell::computed);
  cells["regime"] = column([](const SweepCell& cell) { return name_of(cell.regime); });
  cells["peaks"] = if_periodic(&SweepCell::peaks);
  cells["period"] = if_periodic(&SweepCell::period);
  cells["lyapunov"] = column(&SweepCell::lyapunov);
  cells["lyapunov_error"] = column(&SweepCell::lyapunov_error);
  cells["maxima"] = column(&SweepCell::maxima);
  cells["note"] =
      column([](const SweepCell& cell) { return cell.note.empty() ? Json() : Json(cell.note); });
  return dump(json);
}

std::string to_json(const Result& result) {
  return std::visit([](const auto& held) { return to_json(held); }, result);
}

}  // namespace hopfline
